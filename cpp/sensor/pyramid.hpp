// The steps between the levels of a pyramid.
//
// Sample (y, x) of the coarse image lies on sample (2y, 2x) of the fine one. Both steps filter the
// rows and the columns of the fine image with an odd number of `taps` that sum to 1, and mirror it
// about its first and last samples.
#pragma once

#include <vector>

#include "common/executor.hpp"

namespace dudenoise::sensor {

// Filters, and keeps every second sample.
void halve(const Executor& executor, const std::vector<float>& taps, Volume<const float> fine,
           Volume<float> coarse);

// Puts zeros between the samples, filters, and adds four times the result to `fine`.
void add_doubled(const Executor& executor, const std::vector<float>& taps,
                 Volume<const float> coarse, Volume<float> fine);

}  // namespace dudenoise::sensor
