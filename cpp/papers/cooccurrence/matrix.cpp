#include "papers/cooccurrence/matrix.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "common/lanes.hpp"

namespace dudenoise::cooccurrence {
namespace {

std::vector<float> gaussian_taps(double deviation) {
    const auto radius = static_cast<Index>(std::ceil(4 * deviation));
    std::vector<float> taps;
    for (Index distance = -radius; distance <= radius; ++distance) {
        const double ratio = distance == 0 ? 0 : static_cast<double>(distance) / deviation;
        taps.push_back(static_cast<float>(std::exp(-ratio * ratio / 2)));
    }
    return taps;
}

// Spreads each row but the first and `white` over its neighbours, keeping its sum, and transposes.
DUDENOISE_INLINE inline void smooth_and_transpose(const float* __restrict from, Index white,
                                                  const std::vector<float>& taps,
                                                  float* __restrict to) {
    const Index radius = static_cast<Index>(taps.size()) / 2;
    const auto reach = [&](Index row) {
        const bool apart = row == 0 || row >= white;
        return apart ? Range{row, row + 1}
                     : Range{std::max(row - radius, Index{1}), std::min(row + radius + 1, white)};
    };
    std::array<float, byte_values> totals{};
    for (Index row = 0; row < byte_values; ++row) {
        for (Index other = reach(row).begin; other < reach(row).end; ++other) {
            totals[row] += taps[other - row + radius];
        }
    }
    for (Index row = 0; row < byte_values; ++row) {
        std::array<float, byte_values> sums{};
        for (Index other = reach(row).begin; other < reach(row).end; ++other) {
            const float weight = taps[other - row + radius] / totals[other];
            for (Index column = 0; column < byte_values; ++column) {
                sums[column] += weight * from[(other * byte_values) + column];
            }
        }
        for (Index column = 0; column < byte_values; ++column) {
            to[(column * byte_values) + row] = sums[column];
        }
    }
}

}  // namespace

Binned::Binned(Bytes samples, Bytes bin_of_each, Index count)
    : image(samples), bins(bin_of_each), bin_count(count) {
    require(image.same_shape(bins), "the images differ in shape");
    require(count >= 1 && count <= max_bins &&
                std::all_of(bins.data, bins.data + bins.size(),
                            [count](int bin) { return bin < count; }),
            "a contrast bin is out of range");
}

void measure_contrast(const Executor& executor, Bytes image, Plane<std::uint8_t> contrast) {
    require(image.same_shape(contrast), "the images differ in shape");
    executor.run_vectorised(
        split_tiles(image), [&](Range tiles, Index /*worker*/) DUDENOISE_INLINE {
            std::uint8_t* const output = contrast.data;
            for_each_window(image, tiles,
                            [output](const std::uint8_t* centre, Index index) DUDENOISE_INLINE {
                                int sum = *centre;
                                int squares = sum * sum;
                                for (const Index place : places) {
                                    sum += centre[place];
                                    squares += centre[place] * centre[place];
                                }
                                const float deviation =
                                    std::sqrt(static_cast<float>((9 * squares) - (sum * sum))) / 9;
                                output[index] = static_cast<std::uint8_t>(nearest(2 * deviation));
                            });
        });
}

Buffer<std::int64_t> gather(const Executor& executor, Binned binned) {
    Buffer<std::int64_t> counts(binned.bin_count * neighbours * pairs);
    const Index tiles = split_tiles(binned.image).items;
    // Workers share out the neighbours, and so need no copies of so large a table.
    executor.run(Split{neighbours, 1}, [&](Range task, Index /*worker*/) {
        const Index place = places[task.begin];
        for (Index tile = 0; tile < tiles; ++tile) {
            executor.checkpoint();
            for_each_window(
                binned.image, {tile, tile + 1}, [&](const std::uint8_t* centre, Index index) {
                    const Index table = (binned.bins.data[index] * neighbours) + task.begin;
                    ++counts[(table * pairs) + (centre[place] * byte_values) + *centre];
                });
        }
    });
    return counts;
}

Model interpolate(const Executor& executor, const Buffer<std::int64_t>& counts, Index white,
                  double smoothing, double floor) {
    // A product of eight conditionals must fit a float.
    require(floor >= 1e-4 && floor <= 1 && smoothing >= 0 && smoothing <= byte_values,
            "the interpolation's parameters are out of range");
    require(white >= 1 && white < byte_values, "white is out of range");
    const Index tables = counts.size() / pairs;
    Model model{tables / neighbours, Buffer<float>(tables / neighbours * byte_values),
                Buffer<float>(counts.size())};
    const std::vector<float> taps = gaussian_taps(smoothing);
    executor.run_vectorised(Split{tables, 1}, [&](Range task, Index /*worker*/) DUDENOISE_INLINE {
        float* const table = &model.conditionals[task.begin * pairs];
        std::transform(&counts[task.begin * pairs], &counts[task.begin * pairs] + pairs, table,
                       [](std::int64_t count) { return static_cast<float>(count); });
        Buffer<float> transposed(pairs);
        smooth_and_transpose(table, white, taps, transposed.data());
        smooth_and_transpose(transposed.data(), white, taps, table);

        std::array<float, byte_values> centres{};
        for (const float* row = table; row != table + pairs; row += byte_values) {
            std::transform(centres.begin(), centres.end(), row, centres.begin(), std::plus<>());
        }
        const auto unit = static_cast<float>(floor);
        for (float* row = table; row != table + pairs; row += byte_values) {
            for (Index centre = 0; centre < byte_values; ++centre) {
                row[centre] = greater(row[centre] / greater(centres[centre] * unit, 1e-30F), 1.0F);
            }
        }
        if (task.begin % neighbours == 0) {  // Every neighbour's table gives the same.
            const float most = std::max(*std::max_element(centres.begin(), centres.end()), 1.0F);
            std::transform(centres.begin(), centres.end(),
                           &model.centres[task.begin / neighbours * byte_values],
                           [most](float count) { return count / most; });
        }
    });
    return model;
}

}  // namespace dudenoise::cooccurrence
