#include "pages/specks/stamps.hpp"

#include <algorithm>
#include <array>

namespace dudenoise::specks {

void stamp(Plane<const std::int64_t> offsets, Plane<const std::int64_t> pieces,
           Plane<std::uint8_t> page) {
    constexpr Index fields = 6;
    std::array<std::int64_t, fields> piece{};
    require(offsets.height == 2 && pieces.width == fields, "the pieces don't fit");
    for (Index index = 0; index < pieces.height; ++index) {
        std::copy_n(pieces.row(index), fields, piece.begin());
        const auto [first, count, top, left, down, across] = piece;
        require(first >= 0 && count >= 0 && count <= offsets.width - first, "the pieces don't fit");
        for (Index at = first; at < first + count; ++at) {
            const Index y = top + (down * offsets.row(0)[at]);
            const Index x = left + (across * offsets.row(1)[at]);
            if (y >= 0 && y < page.height && x >= 0 && x < page.width) {
                page.row(y)[x] = 1;
            }
        }
    }
}

}  // namespace dudenoise::specks
