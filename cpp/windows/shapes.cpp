#include <cmath>

#include "common/lanes.hpp"
#include "common/per_worker.hpp"
#include "common/tile.hpp"
#include "windows/windows.hpp"

namespace dudenoise::windows {
namespace {

// A line of this many samples is real. A cosmic ray's track is shorter.
constexpr Index line_length = 13;
// Of a plateau or a line, the lowest sample rises at least this share as high as any other.
constexpr float flatness = 0.8F;
// On a Gaussian peak of deviation s, the geometric mean of two opposite neighbours is exp(−1/2s²)
// times the sample, wherever it lies. This admits s = 0.85: a width of two samples at half height,
// which leaves a peak of three room for its grain.
constexpr float sharpest_fall = 0.5F;

DUDENOISE_INLINE inline float middle(float a, float b, float c) noexcept {
    return greater(lesser(a, b), lesser(greater(a, b), c));
}

// Of the nine samples at multiples of `down` and `across` from the centre.
DUDENOISE_INLINE inline float median_of_nine(const float* centre, Index down,
                                             Index across) noexcept {
    std::array<float, 3> lows{};
    std::array<float, 3> middles{};
    std::array<float, 3> highs{};
#pragma GCC unroll 3
    for (Index row = 0; row < 3; ++row) {
        const float* at = centre + ((row - 1) * down);
        lows[row] = lesser(lesser(at[-across], at[0]), at[across]);
        middles[row] = middle(at[-across], at[0], at[across]);
        highs[row] = greater(greater(at[-across], at[0]), at[across]);
    }
    return middle(greater(greater(lows[0], lows[1]), lows[2]),
                  middle(middles[0], middles[1], middles[2]),
                  lesser(lesser(highs[0], highs[1]), highs[2]));
}

// The highest level that a whole run of `Length` values of `at`, through at(0), stays above.
template <Index Length, class At>
DUDENOISE_INLINE inline float opening(const At& at) noexcept {
    std::array<float, Length> behind{};
    behind[0] = at(0);
#pragma GCC unroll 16
    for (Index i = 1; i < Length; ++i) {
        behind[i] = lesser(behind[i - 1], at(-i));
    }
    float ahead = behind[0];
    float best = behind[Length - 1];
#pragma GCC unroll 16
    for (Index i = 1; i < Length; ++i) {
        ahead = lesser(ahead, at(i));
        best = greater(best, lesser(ahead, behind[Length - 1 - i]));
    }
    return best;
}

DUDENOISE_INLINE inline float ceiling_at(const float* centre, Index stride) noexcept {
    const float ground =
        lesser(median_of_nine(centre, stride, 1), median_of_nine(centre, 3 * stride, 3));
    float level = ground;
#pragma GCC unroll 3
    for (Index shift = -1; shift <= 1; ++shift) {
        level = greater(level, opening<3>([&](Index i) DUDENOISE_INLINE {
                            const float* at = centre + (i * stride) + shift;
                            return lesser(lesser(at[-1], at[0]), at[1]);
                        }));
    }
    const auto follow = [&](Index step, float fall) DUDENOISE_INLINE {
        level = greater(level, opening<line_length>(
                                   [&](Index i) DUDENOISE_INLINE { return centre[i * step]; }));
        return greater(centre[-step] - ground, 0.0F) * greater(centre[step] - ground, 0.0F) /
               (fall * fall);
    };
    constexpr float diagonal_fall = sharpest_fall * sharpest_fall;
    const float straight = lesser(follow(1, sharpest_fall), follow(stride, sharpest_fall));
    const float diagonal =
        lesser(follow(stride - 1, diagonal_fall), follow(stride + 1, diagonal_fall));
    return ground + greater(std::sqrt(lesser(straight, diagonal)), (level - ground) / flatness);
}

template <Index Radius, class Filter>
void map_windows(const Executor& executor, Plane<const float> image, Plane<float> result,
                 const Filter& filter) {
    require(image.same_shape(result), "the images differ in shape");
    using Window = Tile<float, Radius>;
    const Split split = split_tiles(image);
    PerWorker<Window> tiles(executor, split);
    executor.run_vectorised(split, [&](Range range, Index worker) DUDENOISE_INLINE {
        for_each_row(image, range, tiles[worker],
                     [&](const float* __restrict row, Index first, Index size) DUDENOISE_INLINE {
                         float* __restrict to = result.data + first;
                         for (Index x = 0; x < size; ++x) {
                             to[x] = filter(row + x, Window::stride);
                         }
                     });
    });
}

}  // namespace

void median(const Executor& executor, Plane<const float> image, Plane<float> medians) {
    map_windows<1>(executor, image, medians,
                   [](const float* centre, Index stride)
                       DUDENOISE_INLINE { return median_of_nine(centre, stride, 1); });
}

void ceiling(const Executor& executor, Plane<const float> image, Plane<float> ceilings) {
    map_windows<line_length - 1>(executor, image, ceilings,
                                 [](const float* centre, Index stride)
                                     DUDENOISE_INLINE { return ceiling_at(centre, stride); });
}

}  // namespace dudenoise::windows
