#include "image/windows/cells.hpp"

#include <cmath>
#include <numeric>

#include "common/per_worker.hpp"
#include "image/windows/masks.hpp"

namespace dudenoise::windows {

void count_in_cells(const Executor& executor, Bytes image, Index height, Index width,
                    Plane<std::int32_t> counts) {
    const Split rows{image.height, height};
    const Split columns{image.width, width};
    require(counts.height == rows.tasks() && counts.width == columns.tasks(),
            "the cells don't fit");
    const Split split = split_rows(counts.height, height * image.width);
    PerWorker<Buffer<std::int32_t>> scratch(executor, split, image.width);
    executor.run_vectorised(split, [&, image, columns](Range lines, Index worker) DUDENOISE_INLINE {
        std::int32_t* __restrict sums = scratch[worker].data();
        for (Index line = lines.begin; line < lines.end; ++line) {
            std::fill_n(sums, image.width, 0);
            for (Index y = rows.task(line).begin; y < rows.task(line).end; ++y) {
                const std::uint8_t* __restrict row = image.row(y);
                for (Index x = 0; x < image.width; ++x) {
                    sums[x] += row[x] != 0 ? 1 : 0;
                }
            }
            for (Index cell = 0; cell < counts.width; ++cell) {
                const Range own = columns.task(cell);
                counts.row(line)[cell] = std::accumulate(sums + own.begin, sums + own.end, 0);
            }
        }
    });
}

void cells_of_samples(const Executor& executor, Index width, Index side,
                      const std::int64_t* positions, Index count, std::int64_t* cells) {
    // Doubles hold these numbers exactly, and only they can be divided in vectors.
    const auto samples_across = static_cast<double>(width);
    const auto cells_across = static_cast<double>(divide_up(width, side));
    const auto length = static_cast<double>(side);
    executor.run_vectorised(split_samples(count), [=](Range range, Index) DUDENOISE_INLINE {
        for (Index at = range.begin; at < range.end; ++at) {
            const auto position = static_cast<double>(positions[at]);
            const double row = std::floor(position / samples_across);
            const double column = position - (row * samples_across);
            cells[at] = static_cast<std::int64_t>((std::floor(row / length) * cells_across) +
                                                  std::floor(column / length));
        }
    });
}

std::vector<std::int64_t> draw_samples(Bytes mask, Index side, Plane<const double> chances) {
    require(side >= 1 && chances.height == divide_up(mask.height, side) &&
                chances.width == divide_up(mask.width, side),
            "the cells don't fit");
    std::vector<Index> columns(mask.width);
    for (Index x = 0; x < mask.width; ++x) {
        columns[x] = x / side;
    }
    std::vector<std::int64_t> drawn;
    double sum = 0;
    for (Index y = 0; y < mask.height; ++y) {
        const double* own = chances.row(y / side);
        for_each_set(mask.row(y), mask.width, 1, [&](Index x) {
            sum += own[columns[x]];
            if (sum >= 1) {
                sum -= 1;
                drawn.push_back((y * mask.width) + x);
            }
        });
    }
    return drawn;
}

}  // namespace dudenoise::windows
