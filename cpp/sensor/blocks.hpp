// The statistics of small blocks, from which a sensor's noise is measured.
#pragma once

#include "common/executor.hpp"

namespace dudenoise::sensor {

[[nodiscard]] constexpr Index blocks_along(Index length, Index side, Index step) noexcept {
    return length < side ? 0 : ((length - side) / step) + 1;
}

// Copies the squares whose corners lie `step` apart, frame by frame and in raster order.
void cut_blocks(const Executor& executor, Volume<const float> frames, Index step,
                Volume<float> blocks);

// Squares the DCT coefficients of each block. Both volumes are blocks × rows × columns. The block's
// mean is taken out first, so its coefficient is 0. Squares of side 8 and 16 are quickest.
void block_powers(const Executor& executor, Volume<const float> blocks, Volume<float> powers);

// The rows of a table of moments, which has a column for each block. The last three compare each
// sample with the next in the order of storage, or with the `ends` of the image's range.
enum Moment : std::uint8_t {
    mean,
    least,
    greatest,
    mean_step,
    still_share,
    clipped_share,
    moments
};

struct Ends final {
    float low;
    float high;
};

void block_moments(const Executor& executor, Volume<const float> blocks, Ends ends,
                   Plane<float> table);

}  // namespace dudenoise::sensor
