// The orthonormal DCT-II of eight samples, by sums and differences of mirrored pairs (Chen, Smith
// and Fralick 1977). Each lane of the vectors holds a transform of its own.
#pragma once

#include <array>

#include "algebra/vector.hpp"

namespace dudenoise::sensor {

template <Index Lanes>
using Octet = std::array<Vector<Lanes>, 8>;

// Calls visit(0) to visit(7), unrolled so that an `Octet` can stay in registers.
template <class Visit>
DUDENOISE_INLINE inline void for_eight(const Visit& visit) {
#pragma GCC unroll 8
    for (Index i = 0; i < 8; ++i) {
        visit(i);
    }
}

template <Index Lanes, class Make>
[[nodiscard]] DUDENOISE_INLINE inline Octet<Lanes> octet(const Make& make) {
    Octet<Lanes> result;
    for_eight([&](Index i) DUDENOISE_INLINE { result[i] = make(i); });
    return result;
}

namespace butterflies {

// cos(k π / 16) / 2
inline constexpr float c1 = 0.49039264020F;
inline constexpr float c2 = 0.46193976626F;
inline constexpr float c3 = 0.41573480615F;
inline constexpr float c4 = 0.35355339059F;
inline constexpr float c5 = 0.27778511651F;
inline constexpr float c6 = 0.19134171618F;
inline constexpr float c7 = 0.09754516101F;

// The matrix of the odd frequencies, which is its own transpose.
template <class V>
[[nodiscard]] DUDENOISE_INLINE inline std::array<V, 4> odd_part(const std::array<V, 4>& x) {
    return {V{(c1 * x[0].raw) + (c3 * x[1].raw) + (c5 * x[2].raw) + (c7 * x[3].raw)},
            V{(c3 * x[0].raw) - (c7 * x[1].raw) - (c1 * x[2].raw) - (c5 * x[3].raw)},
            V{(c5 * x[0].raw) - (c1 * x[1].raw) + (c7 * x[2].raw) + (c3 * x[3].raw)},
            V{(c7 * x[0].raw) - (c5 * x[1].raw) + (c3 * x[2].raw) - (c1 * x[3].raw)}};
}

}  // namespace butterflies

template <class V>
[[nodiscard]] DUDENOISE_INLINE inline std::array<V, 8> forward_dct(const std::array<V, 8>& x) {
    using namespace butterflies;
    const auto sum = [&](Index i) DUDENOISE_INLINE { return V{x[i].raw + x[7 - i].raw}; };
    const auto gap = [&](Index i) DUDENOISE_INLINE { return V{x[i].raw - x[7 - i].raw}; };
    const auto odd = odd_part<V>({gap(0), gap(1), gap(2), gap(3)});
    const auto outer_sum = sum(0).raw + sum(3).raw;
    const auto inner_sum = sum(1).raw + sum(2).raw;
    const auto outer_gap = sum(0).raw - sum(3).raw;
    const auto inner_gap = sum(1).raw - sum(2).raw;
    return {
        V{c4 * (outer_sum + inner_sum)}, odd[0], V{(c2 * outer_gap) + (c6 * inner_gap)}, odd[1],
        V{c4 * (outer_sum - inner_sum)}, odd[2], V{(c6 * outer_gap) - (c2 * inner_gap)}, odd[3]};
}

template <class V>
[[nodiscard]] DUDENOISE_INLINE inline std::array<V, 8> inverse_dct(const std::array<V, 8>& x) {
    using namespace butterflies;
    const auto odd = odd_part<V>({x[1], x[3], x[5], x[7]});
    const auto outer_sum = c4 * (x[0].raw + x[4].raw);
    const auto inner_sum = c4 * (x[0].raw - x[4].raw);
    const auto outer_gap = (c2 * x[2].raw) + (c6 * x[6].raw);
    const auto inner_gap = (c6 * x[2].raw) - (c2 * x[6].raw);
    const std::array<V, 4> even{V{outer_sum + outer_gap}, V{inner_sum + inner_gap},
                                V{inner_sum - inner_gap}, V{outer_sum - outer_gap}};
    std::array<V, 8> samples;
    for_eight([&](Index i) DUDENOISE_INLINE {
        samples[i].raw = i < 4 ? even[i].raw + odd[i].raw : even[7 - i].raw - odd[7 - i].raw;
    });
    return samples;
}

}  // namespace dudenoise::sensor
