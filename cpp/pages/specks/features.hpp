// Measures by which blobs are judged: the ink around them, and their likeness to each other.
#pragma once

#include <cstdint>

#include "common/executor.hpp"

namespace dudenoise::specks {

// For each flat index, a bit for each of its eight neighbours that is ink, in raster order.
void neighbour_patterns(Bytes ink, const std::int64_t* positions, Index count,
                        std::uint8_t* patterns);

struct ProfileShape final {
    Index step;   // Between the rows that are read.
    Index side;   // Each row is cut into pieces of this many samples.
    Index reach;  // The pieces that count on either side of the point's own.
    Index gain;   // What a profile is multiplied by, before it is cut off at 255.
};

// For each point, the share of ink in each of the rows around it. `points` has their rows in its
// first row, and their columns in its second. A row beyond the page is read as the outermost.
void line_profiles(const Executor& executor, Bytes ink, Plane<const std::int64_t> points,
                   ProfileShape shape, Plane<std::uint8_t> profiles);

struct Tolerances final {
    double area;        // As a share of the larger.
    double raggedness;  // As a factor.
};

// Whether each blob in a row of `others` is as like that row's blob in `own` as two scans of one
// mark are. A row of `sizes` has a blob's area, height, width and raggedness. No blob is like
// itself, or like a negative index.
void compare_sizes(Plane<const double> sizes, const std::int64_t* own,
                   Plane<const std::int64_t> others, Tolerances tolerances, std::uint8_t* alike);

}  // namespace dudenoise::specks
