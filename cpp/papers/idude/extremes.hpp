// Finds true black and white under salt and pepper.
//
// iDUDE weighs each black sample alone against a prediction, so it rounds the corners of a solid
// area and erases a thin line. But chance hardly ever makes a long run of black along a row or a
// column, so a sample in one is known to be intact.
#pragma once

#include <cstdint>

#include "common/executor.hpp"

namespace dudenoise::idude {

// Lines are searched in pieces of this length. What is found in one depends on its neighbours
// alone.
inline constexpr Index piece_length = 256;

// Sets `intact` to 1 for such samples and to 0 for all others. `pepper` and `salt` are the
// probabilities that noise turns a sample black and white.
void find_true_extremes(const Executor& executor, Bytes noisy, std::uint8_t white, double pepper,
                        double salt, Plane<std::uint8_t> intact);

}  // namespace dudenoise::idude
