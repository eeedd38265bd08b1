// Lays pieces of ink on a page, moved and mirrored, to make pages to train on.
#pragma once

#include <cstdint>

#include "common/view.hpp"

namespace dudenoise::specks {

// `offsets` has the samples' rows in its first row, and their columns in its second. A row of
// `pieces` holds a piece's first sample and their number, its origin's row and column, and a sign
// for each axis. Sets the page to 1 at the origin plus the signed offsets, where that is inside it.
void stamp(Plane<const std::int64_t> offsets, Plane<const std::int64_t> pieces,
           Plane<std::uint8_t> page);

}  // namespace dudenoise::specks
