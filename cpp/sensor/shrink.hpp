// Removes grain of a known spectrum by shrinking the DCT coefficients of overlapping blocks.
//
// With e the square of a coefficient over the grain's variance in it, and ē the mean e of the four
// adjacent frequencies, the coefficient is multiplied by r⁴ / (1 + r⁴), where r = a e + b ē. Detail
// spreads over adjacent frequencies and chance peaks do not, so ē helps to tell them apart. A
// block's mean is kept. Blocks are averaged under a window, each in inverse proportion to the grain
// that is left in it.
#pragma once

#include "common/executor.hpp"

namespace dudenoise::sensor {

inline constexpr Index block_side = 8;
// Between blocks. A smaller step averages more of them, and the time grows with its inverse square.
inline constexpr Index block_step = 2;

struct Threshold final {
    float own;       // a
    float adjacent;  // b
};

// The grain's variance in a coefficient is its entry in `variances` (channels × side × side) times
// the gain at the block's centre. Both must be positive. Borders are mirrored.
void shrink_blocks(const Executor& executor, Threshold threshold, Volume<const float> noisy,
                   Volume<const float> variances, Plane<const float> gains, Volume<float> estimate);

}  // namespace dudenoise::sensor
