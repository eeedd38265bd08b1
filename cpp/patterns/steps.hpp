// Stripes are measured in the steps between adjacent columns, in which a picture is sparse and a
// stripe is the same all along its length. NaN marks a sample without data.
#pragma once

#include "common/executor.hpp"

namespace dudenoise::patterns {

// A step counts half if the picture changes by `activity` along the stripe around it.
[[nodiscard]] DUDENOISE_INLINE inline float calm_weight(const float* before, const float* row,
                                                        const float* after, Index x,
                                                        float activity) noexcept {
    const float change =
        (__builtin_fabsf(row[x] - before[x]) + __builtin_fabsf(row[x] - after[x]) +
         __builtin_fabsf(row[x + 1] - before[x + 1]) + __builtin_fabsf(row[x + 1] - after[x + 1])) /
        activity;
    return 1 / (1 + (change * change));
}

// For each lane and step: the present estimate, and the distance from it at which a step counts a
// quarter.
struct Guess final {
    Plane<const float> centres;
    Plane<const float> widths;
    float activity;
};

// `samples` is length × lanes × width, and the stripes run along its first axis. That is cut into
// as many blocks as the sums have planes. Each gets its steps' weights and their weighted sum.
void sum_steps(const Executor& executor, Volume<const float> samples, Guess guess,
               Volume<float> weights, Volume<float> sums);

// One step of reweighted least squares for stripes that change along their length. Each of the
// `steps` moves towards the plane's own, less where that is over `width` away or the plane is busy.
struct Pull final {
    float width;
    float activity;
    float gain;
};
void pull_steps(const Executor& executor, Plane<const float> plane, Pull pull, Plane<float> steps);

}  // namespace dudenoise::patterns
