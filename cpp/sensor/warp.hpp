// Resamples a frame so that it lies on another.
#pragma once

#include <array>
#include <cstdint>

#include "common/executor.hpp"

namespace dudenoise::sensor {

// Two rows of three: the source's row and column, each from the result's row, column and 1.
using Affine = std::array<double, 6>;

// By cubic convolution (Keys 1981). Borders are repeated, and `inside` is 0 where that was needed
// by more than half a sample.
void warp(const Executor& executor, Volume<const float> source, const Affine& map,
          Volume<float> result, Plane<std::uint8_t> inside);

}  // namespace dudenoise::sensor
