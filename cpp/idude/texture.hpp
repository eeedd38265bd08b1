// The texture bitmap of a context, in canonical orientation (Motta et al. 2011, section IV-A).
#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include "idude/predictor.hpp"

namespace dudenoise::idude {

inline constexpr int max_texture_bits = 16;

namespace detail {

struct Place final {
    Index x;
    Index y;
};

// Bit i describes places[i]. They go outwards, and any reflection maps them onto themselves.
inline constexpr std::array<Place, 20> places{{
    {-1, 0},  {1, 0},  {0, -1}, {0, 1}, {-1, -1}, {1, -1}, {-1, 1}, {1, 1}, {-2, 0}, {2, 0},
    {0, -2},  {0, 2},  {-2, -1}, {2, -1}, {-2, 1}, {2, 1}, {-1, -2}, {-1, 2}, {1, -2}, {1, 2},
}};

constexpr Place mirror_x(Place place) { return {-place.x, place.y}; }
constexpr Place mirror_y(Place place) { return {place.x, -place.y}; }
constexpr Place transpose(Place place) { return {place.y, place.x}; }

// The bits that `reflect` moves `distance` places up. Their partners move as far down.
constexpr std::uint32_t moving_bits(Place (*reflect)(Place), std::size_t distance) {
    std::uint32_t mask = 0;
    for (std::size_t bit = 0; bit + distance < places.size(); ++bit) {
        const Place image = reflect(places[bit]);
        const Place target = places[bit + distance];
        mask |= image.x == target.x && image.y == target.y ? 1U << bit : 0U;
    }
    return mask;
}

// Reflecting the bitmap takes a few shifts; reflecting the samples would take twenty blends.
template <Place (*Reflect)(Place)>
DUDENOISE_INLINE inline std::uint32_t reflected(std::uint32_t bits) noexcept {
    constexpr std::uint32_t fixed = moving_bits(Reflect, 0);
    constexpr std::uint32_t by1 = moving_bits(Reflect, 1);
    constexpr std::uint32_t by2 = moving_bits(Reflect, 2);
    constexpr std::uint32_t by4 = moving_bits(Reflect, 4);
    static_assert((fixed | by1 | by1 << 1 | by2 | by2 << 2 | by4 | by4 << 4) ==
                  (1U << places.size()) - 1);
    return (bits & fixed) | ((bits & by1) << 1) | ((bits >> 1) & by1) | ((bits & by2) << 2) |
           ((bits >> 2) & by2) | ((bits & by4) << 4) | ((bits >> 4) & by4);
}

template <std::size_t... Bit>
DUDENOISE_INLINE inline std::uint32_t bitmap(Neighbourhood y, float prediction,
                                             std::index_sequence<Bit...> /*bits*/) noexcept {
    return ((y(places[Bit].x, places[Bit].y) >= prediction ? 1U << Bit : 0U) | ...);
}

}  // namespace detail

// The nearest neighbours are in the lowest bits.
[[nodiscard]] DUDENOISE_INLINE inline std::uint32_t texture(Neighbourhood y,
                                                            float prediction) noexcept {
    using detail::reflected;
    const Orientation orientation = orient(y, prediction);
    std::uint32_t bits =
        detail::bitmap(y, prediction, std::make_index_sequence<detail::places.size()>());
    bits = orientation.mirror_x ? reflected<detail::mirror_x>(bits) : bits;
    bits = orientation.mirror_y ? reflected<detail::mirror_y>(bits) : bits;
    return orientation.transpose ? reflected<detail::transpose>(bits) : bits;
}

}  // namespace dudenoise::idude
