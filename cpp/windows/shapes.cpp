#include <cmath>

#include "common/lanes.hpp"
#include "common/per_worker.hpp"
#include "common/tile.hpp"
#include "windows/windows.hpp"

namespace dudenoise::windows {
namespace {

// No cosmic ray leaves an even track of this many samples along a row, a column or a diagonal.
constexpr Index line_length = 13;
// Of a plateau or a line, the lowest sample rises at least this share as high as any other.
constexpr float flatness = 0.8F;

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

// The highest level that a whole square of 3 × 3 samples, over the centre, stays above.
DUDENOISE_INLINE inline float plateau_level(const float* centre, Index stride) noexcept {
    const auto beside = [&](Index shift) DUDENOISE_INLINE {
        return opening<3>([&](Index i) DUDENOISE_INLINE {
            const float* at = centre + (i * stride) + shift;
            return lesser(lesser(at[-1], at[0]), at[1]);
        });
    };
    return greater(greater(beside(-1), beside(0)), beside(1));
}

DUDENOISE_INLINE inline float line_level(const float* centre, Index stride) noexcept {
    const auto along = [&](Index step) DUDENOISE_INLINE {
        return opening<line_length>([&](Index i) DUDENOISE_INLINE { return centre[i * step]; });
    };
    return greater(greater(along(1), along(stride)), greater(along(stride - 1), along(stride + 1)));
}

// On a Gaussian peak, the geometric mean of two opposite neighbours is `fall` times the sample,
// wherever it lies. On any sum of such peaks it is at least that.
DUDENOISE_INLINE inline float source_height(const float* centre, Index stride, float ground,
                                            float margin, float fall) noexcept {
    const auto product = [&](Index step) DUDENOISE_INLINE {
        return greater(centre[-step] - ground + margin, 0.0F) *
               greater(centre[step] - ground + margin, 0.0F);
    };
    const float straight = lesser(product(1), product(stride));
    const float diagonal = lesser(product(stride - 1), product(stride + 1)) / (fall * fall);
    // The plain mean is no less, and that of four has half of the grain.
    const float mean = 0.25F * ((centre[-1] + centre[1]) + (centre[-stride] + centre[stride]));
    return lesser(std::sqrt(lesser(straight, diagonal)), mean - ground + (0.5F * margin)) / fall;
}

// `filter` gets a pointer to the sample, the stride there, and the sample's index in the image.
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
                             to[x] = filter(row + x, Window::stride, first + x);
                         }
                     });
    });
}

template <Index Spacing>
void spaced_median(const Executor& executor, Plane<const float> image, Plane<float> medians) {
    map_windows<Spacing>(executor, image, medians,
                         [](const float* centre, Index stride, Index) DUDENOISE_INLINE {
                             return median_of_nine(centre, Spacing * stride, Spacing);
                         });
}

template <bool HasLines>
void ceiling_of(const Executor& executor, Plane<const float> image, Surroundings around, float fall,
                Plane<float> ceilings) {
    const auto filter = [=](const float* centre, Index stride, Index at) DUDENOISE_INLINE {
        const float ground = around.grounds.data[at];
        float level = greater(ground, plateau_level(centre, stride));
        if constexpr (HasLines) {
            level = greater(level, line_level(centre, stride));
        }
        const float source = source_height(centre, stride, ground, around.margins.data[at], fall);
        return ground + greater(source, (level - ground) / flatness);
    };
    map_windows<(HasLines ? line_length - 1 : 2)>(executor, image, ceilings, filter);
}

}  // namespace

void median(const Executor& executor, Plane<const float> image, Plane<float> medians) {
    spaced_median<1>(executor, image, medians);
}

void wide_median(const Executor& executor, Plane<const float> image, Plane<float> medians) {
    spaced_median<3>(executor, image, medians);
}

void ceiling(const Executor& executor, Plane<const float> image, Surroundings around,
             RealShapes shapes, Plane<float> ceilings) {
    require(image.same_shape(around.grounds) && image.same_shape(around.margins),
            "the images differ in shape");
    const auto kernel = shapes.has_lines ? ceiling_of<true> : ceiling_of<false>;
    kernel(executor, image, around, shapes.fall, ceilings);
}

}  // namespace dudenoise::windows
