// A grid of cells over an image. The last row and column of cells may be cut short.
#pragma once

#include <cstdint>
#include <vector>

#include "common/executor.hpp"

namespace dudenoise::windows {

// Counts the samples that are not 0 in each cell of this height and width.
void count_in_cells(const Executor& executor, Bytes image, Index height, Index width,
                    Plane<std::int32_t> counts);

// From the flat indices of samples in an image of this `width`, those of their square cells.
void cells_of_samples(const Executor& executor, Index width, Index side,
                      const std::int64_t* positions, Index count, std::int64_t* cells);

// Systematic sampling of a mask of 0 and 1, with a chance for each square cell. It adds up the
// chances of the set samples in raster order, and lists those at which the sum passes an integer.
[[nodiscard]] std::vector<std::int64_t> draw_samples(Bytes mask, Index side,
                                                     Plane<const double> chances);

}  // namespace dudenoise::windows
