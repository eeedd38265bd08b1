#include "common/per_worker.hpp"
#include "image/windows/windows.hpp"

namespace dudenoise::windows {

void box_mean(const Executor& executor, Volume<const float> image, Index radius,
              Plane<float> means) {
    require(image.depth > 0 && image.plane(0).same_shape(means) && radius >= 0,
            "the images differ in shape");
    const Index width = image.width;
    radius = std::min(radius, std::max(image.height, width));
    const Split split = split_rows(image.height, width, 8 * (radius + 1));
    // Running sums, of the columns and then along the row, in doubles so that they don't drift.
    PerWorker<Buffer<double>> scratch(executor, split, (2 * width) + 1);
    executor.run_vectorised(split, [&](Range rows, Index worker) DUDENOISE_INLINE {
        double* __restrict columns = scratch[worker].data();
        double* __restrict before = columns + width;
        const auto add_row = [&](Index y, double sign) DUDENOISE_INLINE {
            for (Index channel = 0; channel < image.depth; ++channel) {
                const float* row = image.row(channel, y);
                for (Index x = 0; x < width; ++x) {
                    columns[x] += sign * row[x];
                }
            }
        };
        std::fill_n(columns, width, 0.0);
        Range window{std::max(rows.begin - radius, Index{0}), 0};
        window.end = window.begin;
        for (Index y = rows.begin; y < rows.end; ++y) {
            for (; window.end < std::min(y + radius + 1, image.height); ++window.end) {
                add_row(window.end, 1);
            }
            for (; window.begin < y - radius; ++window.begin) {
                add_row(window.begin, -1);
            }
            double sum = 0;
            for (Index x = 0; x < width; ++x) {
                before[x + 1] = sum += columns[x];
            }
            float* row = means.row(y);
            for (Index x = 0; x < width; ++x) {
                const Range span{std::max(x - radius, Index{0}), std::min(x + radius + 1, width)};
                row[x] = static_cast<float>(before[span.end] - before[span.begin]) /
                         static_cast<float>(span.size() * window.size() * image.depth);
            }
        }
    });
}

}  // namespace dudenoise::windows
