// The nearest neighbours of points in a plane, by a k-d tree (Bentley 1975).
#pragma once

#include <cstdint>

#include "common/executor.hpp"

namespace dudenoise::components {

// `points` has two columns. Each row of `nearest` gets the indices of the points nearest to that
// row's, the nearest first, and the lower index first among equals. If the points run out, the rest
// of the row is its own index. `nearest` may have fewer rows than `points`.
void find_nearest(const Executor& executor, Plane<const float> points, Plane<std::int64_t> nearest);

}  // namespace dudenoise::components
