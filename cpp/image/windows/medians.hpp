// The medians of a plane's blocks, by a sorting network with a block in each lane.
#pragma once

#include <utility>
#include <vector>

#include "common/lanes.hpp"
#include "image/windows/windows.hpp"

namespace dudenoise::windows {

inline constexpr Index block_area = block_side * block_side;
inline constexpr Index blocks_at_once = 32;

using Comparators = std::vector<std::pair<Index, Index>>;

// After these steps, each of which orders two values, the median is in the middle.
[[nodiscard]] const Comparators& median_network();

// Mirrors an index past the end about the edge itself, as numpy.pad's "symmetric" does.
inline Index fold(Index index, Index size) noexcept {
    const Index phase = index % (2 * size);
    return phase < size ? phase : (2 * size) - 1 - phase;
}

using BlockLanes = std::array<std::array<float, blocks_at_once>, block_area>;

DUDENOISE_INLINE inline void load_blocks(Plane<const float> image, Index top, Index left,
                                         Index count, BlockLanes& lanes) noexcept {
    const Index whole = std::min(count, (image.width - left) / block_side);
    for (Index dy = 0; dy < block_side; ++dy) {
        const float* __restrict row = image.row(fold(top + dy, image.height));
        for (Index block = 0; block < whole; ++block) {
#pragma GCC unroll 8
            for (Index dx = 0; dx < block_side; ++dx) {
                lanes[(dy * block_side) + dx][block] = row[left + (block * block_side) + dx];
            }
        }
        for (Index dx = 0; whole < count && dx < block_side; ++dx) {
            lanes[(dy * block_side) + dx][whole] =
                row[fold(left + (whole * block_side) + dx, image.width)];
        }
    }
}

// Writes the medians of the row of blocks that starts at `top`.
DUDENOISE_INLINE inline void medians_of_blocks(Plane<const float> image, Index top,
                                               BlockLanes& lanes, float* medians) {
    for (Index left = 0; left < image.width; left += blocks_at_once * block_side) {
        const Index count = std::min(blocks_at_once, divide_up(image.width - left, block_side));
        load_blocks(image, top, left, count, lanes);
        for (const auto& [first, second] : median_network()) {
            float* lows = lanes[first].data();
            float* highs = lanes[second].data();
#pragma omp simd
            for (Index lane = 0; lane < blocks_at_once; ++lane) {
                const float low = lesser(lows[lane], highs[lane]);
                highs[lane] = greater(lows[lane], highs[lane]);
                lows[lane] = low;
            }
        }
        std::copy_n(lanes[block_area / 2].begin(), count, medians + (left / block_side));
    }
}

}  // namespace dudenoise::windows
