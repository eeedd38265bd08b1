#include <cmath>
#include <numeric>

#include "common/lanes.hpp"
#include "common/per_worker.hpp"
#include "image/windows/windows.hpp"

namespace dudenoise::windows {

void block_changes(const Executor& executor, Plane<const float> before, Plane<const float> after,
                   Volume<float> table) {
    require(before.same_shape(after) && table.depth == change_measures &&
                table.height == before.height / block_side &&
                table.width == before.width / block_side,
            "the images differ in shape");
    const Index width = table.width * block_side;
    const Split split = split_rows(table.height, width * block_side);
    PerWorker<Buffer<float>> scratch(executor, split, change_measures * width);
    executor.run_vectorised(split, [&](Range rows, Index worker) DUDENOISE_INLINE {
        float* __restrict sums = scratch[worker].data();
        for (Index row = rows.begin; row < rows.end; ++row) {
            std::fill_n(sums, change_measures * width, 0.0F);
            const float* first = after.row(row * block_side);
            for (Index y = row * block_side; y < (row + 1) * block_side; ++y) {
                const float* old = before.row(y);
                const float* now = after.row(y);
#pragma omp simd
                for (Index x = 0; x < width; ++x) {
                    const float removed = old[x] - now[x];
                    sums[x] += removed * removed;
                    sums[width + x] += removed > 0 ? 1.0F : 0.0F;
                    sums[(2 * width) + x] += removed < 0 ? 1.0F : 0.0F;
                    sums[(3 * width) + x] += now[x];
                    sums[(4 * width) + x] += std::abs(now[x] - first[x - (x % block_side)]);
                }
            }
            for (Index measure = 0; measure < change_measures; ++measure) {
                for (Index column = 0; column < table.width; ++column) {
                    const float* part = sums + (measure * width) + (column * block_side);
                    table.row(measure, row)[column] =
                        std::accumulate(part, part + block_side, 0.0F) / (block_side * block_side);
                }
            }
        }
    });
}

}  // namespace dudenoise::windows
