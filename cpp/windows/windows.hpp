// Plain filters, which give the models their starts.
#pragma once

#include "common/executor.hpp"

namespace dudenoise::windows {

// Over a square of side 2 × radius + 1, or the part of it that lies in the image.
void box_mean(const Executor& executor, Plane<const float> image, Index radius, Plane<float> means);

// Sums over a square that starts `side` / 2 before each sample, with zeros beyond the image. Each
// must fit 16 bits. It is divided by `divisor`, rounded down, and cut off at `most`.
struct Summing final {
    Index side;
    int divisor;
    std::uint8_t most;
};
void box_sums(const Executor& executor, Bytes image, Summing summing, Plane<std::uint8_t> sums);

// Over 3 × 3 samples. Here and below, borders are mirrored.
void median(const Executor& executor, Plane<const float> image, Plane<float> medians);

// The highest that each sample could be as part of something real, going by the shape around it: a
// peak or a plateau three samples wide, or a long straight line. A hot pixel rises above it.
void ceiling(const Executor& executor, Plane<const float> image, Plane<float> ceilings);

// Interpolates across holes of any size, from coarse to fine. The missing samples must be finite,
// but what they hold doesn't matter. If all are missing they become 0.
void fill(const Executor& executor, Plane<float> image, Bytes missing);

}  // namespace dudenoise::windows
