// How patches are cut and grouped, and the order in which the groups are visited.
#pragma once

#include <cstdint>

#include "common/buffer.hpp"
#include "common/executor.hpp"

namespace dudenoise::patches {

using Channels = Volume<const float>;

inline constexpr Index max_side = 16;
inline constexpr Index max_radius = 32;

struct Grouping final {
    Index height;  // Of a patch.
    Index width;
    Index radius;   // Of the search: a multiple of 8.
    Index members;  // K: the patches that a group's model is fitted to.
    Index updated;  // The nearest of them, to which it is applied.
    // The image is cut into cells of this side, shifted by `phase`. Each gives a reference patch,
    // unless `visits` updated patches have been centred in it by the time its turn comes.
    Index step;
    Index phase;
    Index visits;

    // The same, with patches that fit in an image.
    [[nodiscard]] Grouping within(Index image_height, Index image_width) const;
};

struct Point final {
    Index y;
    Index x;
};

// Some cells, and all that their groups can touch, which may reach beyond the image.
struct Site final {
    Range rows;
    Range columns;
    Point origin;
};

// The order in which sites run. Groups write wherever their members lie, so adjacent sites must not
// run at once. Sites run in four turns, by the parity of their row and column, and each runs its
// groups in order. So the result doesn't depend on the threads.
class Schedule final {
public:
    static constexpr Index turns = 4;

    // `wanted` marks the pixels that need a result. Null means all.
    Schedule(const Grouping& grouping, Index height, Index width, const std::uint8_t* wanted);

    // The side of the square that a site can touch.
    [[nodiscard]] Index reach() const noexcept { return reach_; }
    [[nodiscard]] Split sites(Index turn) const noexcept;
    [[nodiscard]] Site site(Index turn, Index index) const noexcept;
    [[nodiscard]] bool is_idle(const Site& site) const noexcept;

    // Calls visit(corner) for each reference patch of the site that is still needed.
    template <class Visit>
    void for_each_reference(const Site& site, const Visit& visit) const {
        for (Index row = site.rows.begin; row < site.rows.end; ++row) {
            for (Index column = site.columns.begin; column < site.columns.end; ++column) {
                if (owed_[(row * columns_) + column] != 0) {
                    visit(reference(row, column));
                }
            }
        }
    }

    void record_update(Point corner) noexcept {
        std::uint8_t& owed =
            owed_[(cell_of_[corner.y + centre_.y] * columns_) + cell_of_[corner.x + centre_.x]];
        owed = static_cast<std::uint8_t>(std::max(owed - 1, 0));
    }

private:
    [[nodiscard]] Point reference(Index row, Index column) const noexcept;
    [[nodiscard]] Index sites_along(Index cells, Index parity) const noexcept;

    Grouping grouping_;
    Point last_corner_;
    Point centre_;
    Index rows_;
    Index columns_;
    Index site_cells_;
    Index reach_;
    Buffer<Index> cell_of_;  // The cell of each coordinate, which saves a division.
    Buffer<std::uint8_t> owed_;
};

}  // namespace dudenoise::patches
