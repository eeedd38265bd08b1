// Works on the DCT coefficients of a plane's blocks, which lie side by side as in a JPEG. The
// plane's sides must be multiples of 8, and each table has an entry for each of the 8 × 8.
#pragma once

#include "common/executor.hpp"

namespace dudenoise::sensor {

// Puts each block's coefficients in its place.
void block_cosines(const Executor& executor, Plane<const float> samples, Plane<float> result);

// Rounds each coefficient to a multiple of its step.
void quantise_blocks(const Executor& executor, Plane<const float> steps, Plane<const float> samples,
                     Plane<float> result);

// Keeps each coefficient within its margin m: c becomes c / √(1 + c² / m²).
void limit_blocks(const Executor& executor, Plane<const float> margins, Plane<const float> samples,
                  Plane<float> result);

}  // namespace dudenoise::sensor
