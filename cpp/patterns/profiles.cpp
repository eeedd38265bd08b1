#include "patterns/profiles.hpp"

#include "common/per_worker.hpp"
#include "common/tile.hpp"

namespace dudenoise::patterns {
namespace {

// A sample's rank is counted, which has no branch and so runs in vectors along the row.
DUDENOISE_INLINE inline void line_medians(const float* __restrict padded, Index width, Index radius,
                                          float* __restrict below,
                                          float* __restrict median) noexcept {
    std::fill_n(median, width, -__builtin_inff());
    for (Index own = 0; own <= 2 * radius; ++own) {
        std::fill_n(below, width, 0.0F);
        for (Index other = 0; other <= 2 * radius; ++other) {
            for (Index x = 0; x < width; ++x) {
                below[x] += padded[x + other] < padded[x + own] ? 1.0F : 0.0F;
            }
        }
        for (Index x = 0; x < width; ++x) {
            const float higher = std::max(median[x], padded[x + own]);
            median[x] = below[x] <= static_cast<float>(radius) ? higher : median[x];
        }
    }
}

}  // namespace

void row_medians(const Executor& executor, Plane<const float> rows, Index radius,
                 Plane<float> medians) {
    require(rows.same_shape(medians) && radius >= 0, "the images differ in shape");
    const Index side = (2 * radius) + 1;
    const Index width = rows.width;
    const Split split = split_rows(rows.height, width * side);
    PerWorker<Buffer<float>> scratch(executor, split, (2 * width) + side);
    executor.run_vectorised(split, [&](Range range, Index worker) DUDENOISE_INLINE {
        float* __restrict below = scratch[worker].data();
        float* __restrict padded = below + width;
        for (Index y = range.begin; y < range.end && width > 0; ++y) {
            for (Index x = -radius; x < width + radius; ++x) {
                padded[x + radius] = rows.row(y)[reflect(x, width)];
            }
            line_medians(padded, width, radius, below, medians.row(y));
        }
    });
}

// The normal equations are tridiagonal, and are solved by Thomas's algorithm.
void solve_profiles(const Executor& executor, Chain chain, Plane<float> profiles) {
    const Index width = profiles.width;
    require(chain.steps.same_shape(chain.weights) && chain.steps.height == profiles.height &&
                chain.steps.width == width - 1 && chain.targets.same_shape(profiles) &&
                chain.priors.same_shape(profiles),
            "the tables differ in shape");
    const Split split = split_rows(profiles.height, width);
    PerWorker<Buffer<double>> scratch(executor, split, 2 * width);
    executor.run(split, [&](Range rows, Index worker) {
        double* pivots = scratch[worker].data();
        double* values = pivots + width;
        for (Index y = rows.begin; y < rows.end; ++y) {
            const float* steps = chain.steps.row(y);
            const float* weights = chain.weights.row(y);
            double precision = 0;  // What the samples to the left say of this one, and how surely.
            double mean = 0;
            for (Index x = 0; x < width; ++x) {
                const double prior = chain.priors.row(y)[x];
                pivots[x] = precision + prior;
                values[x] = ((precision * mean) + (prior * chain.targets.row(y)[x])) / pivots[x];
                if (x + 1 < width) {
                    precision = pivots[x] * weights[x] / (pivots[x] + weights[x]);
                    mean = values[x] + steps[x];
                }
            }
            for (Index x = width - 2; x >= 0; --x) {
                const double share = weights[x] / (pivots[x] + weights[x]);
                values[x] += share * (values[x + 1] - steps[x] - values[x]);
            }
            std::transform(values, values + width, profiles.row(y),
                           [](double value) { return static_cast<float>(value); });
        }
    });
}

void find_streaks(Plane<const float> plane, Streak streak, Plane<std::uint8_t> marks) {
    require(plane.same_shape(marks) && streak.length > 0, "the images differ in shape");
    std::fill_n(marks.data, marks.size(), 0);
    Buffer<Index> runs(plane.width);
    for (Index y = 0; y < plane.height; ++y) {
        const float* row = plane.row(y);
        for (Index x = 2; x + 2 < plane.width; ++x) {
            const float near = std::max(row[x - 1], row[x + 1]);
            const float skirt = (row[x - 1] + row[x + 1] - row[x - 2] - row[x + 2]) / 2;
            const bool is_high = row[x] - near > std::max(streak.height, 2 * skirt);
            runs[x] = is_high ? runs[x] + 1 : 0;
            if (runs[x] >= streak.length) {
                for (Index back = 0; back < streak.length; ++back) {
                    marks.row(y - back)[x] = 1;
                }
            }
        }
    }
}

}  // namespace dudenoise::patterns
