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

// Over nine samples that lie three apart.
void wide_median(const Executor& executor, Plane<const float> image, Plane<float> medians);

struct Surroundings final {
    Plane<const float> grounds;  // The level that each sample would have without a source.
    Plane<const float> margins;  // How far grain may have lowered its neighbours.
};

struct RealShapes final {
    // The share of its height that the narrowest source keeps one sample from its centre. For a
    // Gaussian of deviation s, that is exp(−1/2s²).
    float fall;
    bool has_lines;  // Whether a long straight line is real, however thin.
};

// The highest that each sample could be as part of something real, going by the shape around it: a
// source, a plateau three samples wide, or a line. A hot pixel rises above it.
void ceiling(const Executor& executor, Plane<const float> image, Surroundings around,
             RealShapes shapes, Plane<float> ceilings);

// Interpolates across holes of any size, from coarse to fine. The missing samples must be finite,
// but what they hold doesn't matter. If all are missing they become 0.
void fill(const Executor& executor, Plane<float> image, Bytes missing);

}  // namespace dudenoise::windows
