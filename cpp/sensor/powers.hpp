// The power spectra of blocks, from which the grain is measured.
#pragma once

#include "common/executor.hpp"

namespace dudenoise::sensor {

// Larger blocks resolve lower frequencies, but fewer of them are flat.
inline constexpr Index measured_side = 16;

// Squares the DCT coefficients of each block. Both volumes are blocks × side × side.
void block_powers(const Executor& executor, Volume<const float> blocks, Volume<float> powers);

}  // namespace dudenoise::sensor
