#include "image/windows/medians.hpp"

#include "image/windows/sliding.hpp"

namespace dudenoise::windows {
namespace {

// Batcher's (1968) odd-even merge sort, less the steps that cannot affect the median.
Comparators pruned_sorter() {
    Comparators sorter;
    for (Index run = 1; run < block_area; run *= 2) {
        for (Index gap = run; gap > 0; gap /= 2) {
            for (Index low = gap % run; low + gap < block_area; ++low) {
                const bool is_lower = (low - (gap % run)) / gap % 2 == 0;
                if (is_lower && low / (2 * run) == (low + gap) / (2 * run)) {
                    sorter.emplace_back(low, low + gap);
                }
            }
        }
    }
    Comparators needed;
    std::array<bool, block_area> matters{};
    matters[block_area / 2] = true;
    std::for_each(sorter.rbegin(), sorter.rend(), [&](auto pair) {
        if (matters[pair.first] || matters[pair.second]) {
            matters[pair.first] = matters[pair.second] = true;
            needed.push_back(pair);
        }
    });
    return {needed.rbegin(), needed.rend()};
}

}  // namespace

const Comparators& median_network() {
    static const Comparators network = pruned_sorter();
    return network;
}

void median(const Executor& executor, Plane<const float> image, Plane<float> medians) {
    require(image.same_shape(medians), "the images differ in shape");
    for_each_window<1>(executor, image, [=](const auto& at, Index index) DUDENOISE_INLINE {
        medians.data[index] = median_of_nine(at, 1);
    });
}

void block_medians(const Executor& executor, Plane<const float> image, Plane<float> medians) {
    require(medians.height == divide_up(image.height, block_side) &&
                medians.width == divide_up(image.width, block_side),
            "there must be a median for each block");
    executor.run_vectorised(split_rows(medians.height, image.width * block_side),
                            [&](Range rows, Index) DUDENOISE_INLINE {
                                alignas(64) BlockLanes lanes{};
                                for (Index y = rows.begin; y < rows.end; ++y) {
                                    medians_of_blocks(image, y * block_side, lanes, medians.row(y));
                                }
                            });
}

}  // namespace dudenoise::windows
