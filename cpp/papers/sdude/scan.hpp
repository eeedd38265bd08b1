// Orders in which to visit an image, and the quadrants that they and the quadtree share.
#pragma once

#include <array>
#include <cstdint>

#include "common/tile.hpp"

namespace dudenoise::sdude {

enum class Scan : std::uint8_t { hilbert, raster, quadtree };

// Quadrant `index` of a box: bit 0 picks the right half and bit 1 the lower. An odd side splits
// unevenly, and a side of one leaves two quadrants empty, so any width and height will do.
[[nodiscard]] inline Box quadrant(Box box, int index) noexcept {
    const auto half = [](Range range, bool second) {
        const Index middle = range.begin + ((range.size() + 1) / 2);
        return second ? Range{middle, range.end} : Range{range.begin, middle};
    };
    return {half(box.rows, (index & 2) != 0), half(box.columns, (index & 1) != 0)};
}

// Calls visit(y, x) along the Peano-Hilbert curve, which finishes each quadrant before the next.
// It enters at the corner `entry` and leaves at the adjacent corner `exit`, numbered as quadrants.
template <class Visit>
// NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the side.
void walk_hilbert(Box box, const Visit& visit, int entry = 0, int exit = 1) {
    const int along = entry ^ exit;
    const int across = along ^ 3;
    const std::array<int, 4> corners{entry, entry ^ across, exit ^ across, exit};
    if (box.rows.size() <= 2 && box.columns.size() <= 2) {
        for (const int corner : corners) {
            const Index y = box.rows.begin + (corner >> 1);
            const Index x = box.columns.begin + (corner & 1);
            if (y < box.rows.end && x < box.columns.end) {
                visit(y, x);
            }
        }
    } else if (box.rows.size() > 0 && box.columns.size() > 0) {
        walk_hilbert(quadrant(box, corners[0]), visit, entry, entry ^ across);
        walk_hilbert(quadrant(box, corners[1]), visit, entry, exit);
        walk_hilbert(quadrant(box, corners[2]), visit, entry, exit);
        walk_hilbert(quadrant(box, corners[3]), visit, exit ^ across, exit);
    }
}

}  // namespace dudenoise::sdude
