// How well each part of a frame matches another frame, at every small shift.
#pragma once

#include "common/executor.hpp"

namespace dudenoise::sensor {

// Each cell gets one shift. Smaller cells follow finer motion, but their costs are noisier.
inline constexpr Index cell_side = 8;
// Shifts run from −`reach` to `reach` − 1 along each side, so a row of them fills whole vectors.
inline constexpr Index reach = 8;
inline constexpr Index shift_count = 4 * reach * reach;

// The sum of squared differences over each cell of `own`. `other` has a margin of `reach` on every
// side. `costs` is rows of cells × columns of cells × shifts, the latter line after line.
void shift_costs(const Executor& executor, Plane<const float> own, Plane<const float> other,
                 Volume<float> costs);

}  // namespace dudenoise::sensor
