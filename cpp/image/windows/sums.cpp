#include "common/lanes.hpp"
#include "common/per_worker.hpp"
#include "image/windows/windows.hpp"

namespace dudenoise::windows {
namespace {

using Sum = std::uint16_t;

// Sets sums[x] to the sum of `side` values from x on, for each x below `width`, by doubling the
// length of the runs. It overwrites `values`.
DUDENOISE_INLINE inline void sum_runs(Sum* values, Index width, Index side,
                                      Sum* __restrict sums) noexcept {
    std::fill_n(sums, width, Sum{0});
    for (Index length = 1, done = 0; done < side; length *= 2) {
        if ((side & length) != 0) {
            for (Index x = 0; x < width; ++x) {
                sums[x] = static_cast<Sum>(sums[x] + values[x + done]);
            }
            done += length;
        }
        const Index longer_runs = done < side ? width + side - (2 * length) : 0;
        for (Index x = 0; x < longer_runs; ++x) {
            values[x] = static_cast<Sum>(values[x] + values[x + length]);
        }
    }
}

DUDENOISE_INLINE inline void narrow(Sum* __restrict sums, Index width, Summing summing,
                                    std::uint8_t* __restrict row) noexcept {
    const float share = 1 / static_cast<float>(summing.divisor);
    const Index divided = summing.divisor > 1 ? width : 0;
    for (Index x = 0; x < divided; ++x) {
        sums[x] = static_cast<Sum>(static_cast<int>((static_cast<float>(sums[x]) + 0.5F) * share));
    }
    for (Index x = 0; x < width; ++x) {
        row[x] = static_cast<std::uint8_t>(lesser<Sum>(sums[x], summing.most));
    }
}

}  // namespace

void box_sums(const Executor& executor, Bytes image, Summing summing, Plane<std::uint8_t> sums) {
    require(summing.margin >= 0 && summing.margin <= sums.width - image.width,
            "the image doesn't fit");
    require(summing.side >= 1 && summing.side <= UINT8_MAX && summing.divisor >= 1,
            "the square is out of range");
    const Index width = sums.width;
    const Index side = summing.side;
    const Index padded = width + side;
    const Split split = split_rows(sums.height, width, 8 * side);
    PerWorker<Buffer<Sum>> scratch(executor, split, 3 * padded);
    executor.run_vectorised(
        split, [&, width, side, padded](Range rows, Index worker) DUDENOISE_INLINE {
            Sum* const columns = scratch[worker].data();
            const auto add_row = [&](Index row, Sum sign) DUDENOISE_INLINE {
                if (const Index y = row - summing.margin; y >= 0 && y < image.height) {
                    const std::uint8_t* __restrict from = image.row(y);
                    Sum* __restrict to = columns + (side / 2) + summing.margin;
                    const Index length = image.width;
                    for (Index x = 0; x < length; ++x) {
                        to[x] = static_cast<Sum>(to[x] + (sign * from[x]));
                    }
                }
            };
            std::fill_n(columns, padded, Sum{0});
            for (Index y = 0; y < side - 1; ++y) {
                add_row(rows.begin - (side / 2) + y, 1);
            }
            for (Index y = rows.begin; y < rows.end; ++y) {
                add_row(y - (side / 2) + side - 1, 1);
                std::copy_n(columns, padded, columns + padded);
                sum_runs(columns + padded, width, side, columns + (2 * padded));
                narrow(columns + (2 * padded), width, summing, sums.row(y));
                add_row(y - (side / 2), UINT16_MAX);  // Which wraps around to −1.
            }
        });
}

}  // namespace dudenoise::windows
