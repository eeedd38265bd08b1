#include "patterns/steps.hpp"

#include "common/tile.hpp"

namespace dudenoise::patterns {

void sum_steps(const Executor& executor, Volume<const float> samples, Guess guess,
               Volume<float> weights, Volume<float> sums) {
    const Index lanes = samples.height;
    const Index count = samples.width - 1;
    require(weights.same_shape(sums) && sums.height == lanes && sums.width == count &&
                guess.centres.same_shape(guess.widths) && guess.centres.height == lanes &&
                guess.centres.width == count,
            "the tables do not fit the samples");
    executor.run_vectorised({sums.depth * lanes, 1}, [&](Range task, Index) DUDENOISE_INLINE {
        const Index block = task.begin / lanes;
        const Index lane = task.begin % lanes;
        float* weight = weights.row(block, lane);
        float* sum = sums.row(block, lane);
        const float* centres = guess.centres.row(lane);
        const float* widths = guess.widths.row(lane);
        const float activity = guess.activity;
        std::fill_n(weight, count, 0.0F);
        std::fill_n(sum, count, 0.0F);
        const Index end = (block + 1) * samples.depth / sums.depth;
        for (Index at = block * samples.depth / sums.depth; at < end; ++at) {
            const float* before = samples.row(reflect(at - 1, samples.depth), lane);
            const float* row = samples.row(at, lane);
            const float* after = samples.row(reflect(at + 1, samples.depth), lane);
            DUDENOISE_INDEPENDENT
            for (Index x = 0; x < count; ++x) {
                const float step = row[x + 1] - row[x];
                const float distance = (step - centres[x]) / widths[x];
                const float near = 1 / (1 + (distance * distance));
                const float own = calm_weight(before, row, after, x, activity) * near * near;
                weight[x] += own > 0 ? own : 0;  // NaN fails the comparison.
                sum[x] += own > 0 ? own * step : 0;
            }
        }
    });
}

void pull_steps(const Executor& executor, Plane<const float> plane, Pull pull, Plane<float> steps) {
    require(plane.same_shape(steps), "the images differ in shape");
    const Split split = split_rows(plane.height, plane.width);
    executor.run_vectorised(split, [=](Range rows, Index) DUDENOISE_INLINE {
        for (Index y = rows.begin; y < rows.end; ++y) {
            const float* before = plane.row(reflect(y - 1, plane.height));
            const float* row = plane.row(y);
            const float* after = plane.row(reflect(y + 1, plane.height));
            float* step = steps.row(y);
            DUDENOISE_INDEPENDENT
            for (Index x = 0; x < plane.width - 1; ++x) {
                const float rest = row[x + 1] - row[x] - step[x];
                const float distance = rest / pull.width;
                const float calm = calm_weight(before, row, after, x, pull.activity);
                const float own = calm * calm / (1 + (distance * distance));
                step[x] += own > 0 ? pull.gain * own * rest : 0;
            }
        }
    });
}

}  // namespace dudenoise::patterns
