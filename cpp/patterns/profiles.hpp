// Filters across the stripes. Each row is handled by itself.
#pragma once

#include "common/executor.hpp"

namespace dudenoise::patterns {

// The median of 2 × radius + 1 samples. The ends are mirrored. No sample may be NaN.
void row_medians(const Executor& executor, Plane<const float> rows, Index radius,
                 Plane<float> medians);

// The profile s that minimises Σ weight (s[x + 1] − s[x] − step)² + Σ prior (s[x] − target)².
struct Chain final {
    Plane<const float> steps;
    Plane<const float> weights;
    Plane<const float> targets;  // These two have one more column. Priors must be above 0.
    Plane<const float> priors;
};
void solve_profiles(const Executor& executor, Chain chain, Plane<float> profiles);

// Marks the runs of at least `length` samples down a column that are `height` above both their
// neighbours across, and by more than twice as much as those are above the next ones.
struct Streak final {
    float height;
    Index length;
};
void find_streaks(Plane<const float> plane, Streak streak, Plane<std::uint8_t> marks);

}  // namespace dudenoise::patterns
