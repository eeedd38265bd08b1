// How a context lies around its prediction (Motta et al. 2011, section IV-A).
// All of it fits 16-bit lanes, twice as many to a vector as floats.
#pragma once

#include <array>
#include <cstdint>
#include <utility>

#include "common/lanes.hpp"
#include "papers/idude/contexts.hpp"
#include "papers/idude/window.hpp"

namespace dudenoise::idude {

inline constexpr int max_texture_bits = 16;

// Added to every spread. Without it the residuals of calm contexts, which are mostly noise, would
// dominate their class's bias. A higher value makes the bias follow the contrast less.
inline constexpr int least_spread = 6 * spread_unit;

// A context less its prediction, in steps of 1 / prediction_unit: the paper's D(S).
struct Differences final {
    Neighbourhood<std::int16_t> scaled;
    std::int16_t prediction;

    [[nodiscard]] DUDENOISE_INLINE std::int16_t operator()(Index x, Index y) const noexcept {
        return static_cast<std::int16_t>(scaled(x, y) - prediction);
    }
};

[[nodiscard]] DUDENOISE_INLINE inline std::int16_t magnitude(int value) noexcept {
    return greater(static_cast<std::int16_t>(value), static_cast<std::int16_t>(-value));
}

// The mean distance of the eight nearest neighbours, plus `least_spread`.
[[nodiscard]] DUDENOISE_INLINE inline std::int16_t spread_of(Differences d) noexcept {
    constexpr int step = 8 * prediction_unit / spread_unit;
    const auto sum =
        static_cast<std::uint16_t>(magnitude(d(-1, 0)) + magnitude(d(1, 0)) + magnitude(d(0, -1)) +
                                   magnitude(d(0, 1)) + magnitude(d(-1, -1)) + magnitude(d(1, -1)) +
                                   magnitude(d(-1, 1)) + magnitude(d(1, 1)) + (step / 2));
    return lesser<std::int16_t>(static_cast<std::int16_t>((sum / step) + least_spread), UINT8_MAX);
}

// The reflections, in this order, that bring a context to canonical form (example 1): the corner
// that departs most from the prediction comes top left, and the greater of its two neighbours top
// right.
struct Orientation final {
    bool mirror_x;
    bool mirror_y;
    bool transpose;
};

template <Index X, Index Y>
[[nodiscard]] DUDENOISE_INLINE inline std::int16_t corner(Differences d) noexcept {
    return magnitude(d(2 * X, 2 * Y) + d(X, 2 * Y) + d(2 * X, Y) + d(X, Y));
}

[[nodiscard]] DUDENOISE_INLINE inline Orientation orient(Differences d) noexcept {
    const std::int16_t north_west = corner<-1, -1>(d);
    const std::int16_t north_east = corner<1, -1>(d);
    const std::int16_t south_west = corner<-1, 1>(d);
    const std::int16_t south_east = corner<1, 1>(d);
    const bool mirror_x = greater(north_east, south_east) > greater(north_west, south_west);
    const std::int16_t top_left = mirror_x ? north_east : north_west;
    const std::int16_t top_right = mirror_x ? north_west : north_east;
    const std::int16_t bottom_left = mirror_x ? south_east : south_west;
    const std::int16_t bottom_right = mirror_x ? south_west : south_east;
    const bool mirror_y = bottom_left > top_left;
    const std::int16_t below = mirror_y ? top_left : bottom_left;
    const std::int16_t beside = mirror_y ? bottom_right : top_right;
    return {mirror_x, mirror_y, below > beside};
}

namespace detail {

using Bits = std::uint16_t;

struct Place final {
    Index x;
    Index y;
};

// Bit i describes places[i]. They go outwards, four at a time.
inline constexpr std::array<Place, max_texture_bits> places{{
    // clang-format off
    {-1, 0},  {1, 0},  {0, -1}, {0, 1},
    {-1, -1}, {1, -1}, {-1, 1}, {1, 1},
    {-2, 0},  {2, 0},  {0, -2}, {0, 2},
    {-2, -1}, {2, -1}, {-2, 1}, {2, 1},
    // clang-format on
}};

constexpr Place mirror_x(Place place) {
    return {-place.x, place.y};
}
constexpr Place mirror_y(Place place) {
    return {place.x, -place.y};
}
constexpr Place transpose(Place place) {
    return {place.y, place.x};
}

// The bits that `reflect` moves `distance` places up. Their partners move as far down.
constexpr Bits moving_bits(Place (*reflect)(Place), std::size_t distance) {
    unsigned mask = 0;
    for (std::size_t bit = 0; bit + distance < places.size(); ++bit) {
        const Place image = reflect(places[bit]);
        const Place target = places[bit + distance];
        mask |= image.x == target.x && image.y == target.y ? 1U << bit : 0U;
    }
    return static_cast<Bits>(mask);
}

// Reflecting the bitmap takes a few shifts, where reflecting the samples takes a blend for each.
// Bits whose image is not among the places are dropped.
template <Place (*Reflect)(Place)>
DUDENOISE_INLINE inline Bits reflected(Bits bits) noexcept {
    constexpr Bits fixed = moving_bits(Reflect, 0);
    constexpr Bits by1 = moving_bits(Reflect, 1);
    constexpr Bits by2 = moving_bits(Reflect, 2);
    return static_cast<Bits>((bits & fixed) | ((bits & by1) << 1) | ((bits >> 1) & by1) |
                             ((bits & by2) << 2) | ((bits >> 2) & by2));
}

template <bool Transposed, std::size_t... Bit>
DUDENOISE_INLINE inline Bits bitmap(Differences d, std::index_sequence<Bit...> /*bits*/) noexcept {
    const auto is_set = [d](Place place) DUDENOISE_INLINE {
        return (Transposed ? d.scaled(place.y, place.x) : d.scaled(place.x, place.y)) >=
               d.prediction;
    };
    Bits bits = 0;
    ((bits |= is_set(places[Bit]) ? Bits{1U << Bit} : Bits{0}), ...);
    return bits;
}

}  // namespace detail

// A bit for each neighbour of the canonical context that is not below the prediction.
[[nodiscard]] DUDENOISE_INLINE inline std::uint16_t texture_of(Differences d) noexcept {
    using namespace detail;
    Orientation orientation = orient(d);  // If this is const, GCC 12 doesn't vectorise.
    // Transposing comes first here, which swaps the two mirrors, because it brings in the images of
    // the last four places.
    const Bits upright = bitmap<false>(d, std::make_index_sequence<max_texture_bits>());
    const Bits transposed =
        reflected<transpose>(upright) | bitmap<true>(d, std::index_sequence<12, 13, 14, 15>());
    const Bits first = orientation.transpose ? transposed : upright;
    const Bits flip_x = orientation.mirror_x ? Bits{1} : Bits{0};
    const Bits flip_y = orientation.mirror_y ? Bits{1} : Bits{0};
    const Bits second =
        (orientation.transpose ? flip_y : flip_x) != 0 ? reflected<mirror_x>(first) : first;
    return (orientation.transpose ? flip_x : flip_y) != 0 ? reflected<mirror_y>(second) : second;
}

}  // namespace dudenoise::idude
