// Gives faint points of light, such as stars, back the height that filtering took from them.
//
// A sample's prominence is the least, over four directions, of its height in `estimate` above the
// mean of two opposite samples about `point_radius` away. So a line or an edge has none. With p the
// prominence over `least` times the root of the sample's factor, it gets back p² / (1 + p²) of what
// was removed, smoothed by a 3 × 3 binomial filter. Samples near the border get none of it.
// Then every sample moves towards its noisy value, by `share` of the way.
#pragma once

#include "common/executor.hpp"

namespace dudenoise::sensor {

inline constexpr Index point_radius = 3;

// `factors` may be null.
void keep_points(const Executor& executor, Plane<const float> noisy, Plane<const float> estimate,
                 const float* factors, float least, float share, Plane<float> result);

}  // namespace dudenoise::sensor
