// Finds the patches most like a reference.
#pragma once

#include <vector>

#include "image/patches/region.hpp"

namespace dudenoise::patches {

// A group, as the corners of its patches. The first `updated` are the nearest to the reference, and
// include it.
struct Group final {
    std::vector<Point> corners;
    Index updated = 0;

    [[nodiscard]] Index size() const noexcept { return static_cast<Index>(corners.size()); }
};

class Search final {
public:
    Search(const Grouping& grouping, Index image_height, Index image_width);

    // By squared distance over all the channels of `guide`. Valid until the next call.
    [[nodiscard]] const Group& find(Isa isa, const Region& guide, Point reference);

private:
    // The upper bits of a distance, and below them the candidate's place in the window. So keys
    // order as integers, and no two are equal.
    using Key = std::int32_t;

    Grouping grouping_;
    Point last_corner_;
    Buffer<float> distances_;
    Buffer<Key> keys_;
    Buffer<Key> shortlist_;
    Group group_;
};

}  // namespace dudenoise::patches
