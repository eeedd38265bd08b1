#include "image/patches/grouping.hpp"

namespace dudenoise::patches {

Grouping Grouping::within(Index image_height, Index image_width) const {
    require(image_height > 0 && image_width > 0, "the image is empty");
    require(std::min(height, width) >= 1 && std::max(height, width) <= max_side,
            "a patch's side is out of range");
    require(radius >= 8 && radius <= max_radius && radius % 8 == 0, "the radius is out of range");
    require(updated >= 1 && updated <= members && members <= 4 * radius * radius,
            "the size of a group is out of range");
    require(step >= 1 && step <= std::min(height, width) && phase >= 0, "the step is out of range");
    require(visits >= 1 && visits <= UINT8_MAX, "the visits are out of range");
    Grouping fitted = *this;
    fitted.height = std::min(height, image_height);
    fitted.width = std::min(width, image_width);
    fitted.phase = phase % step;
    return fitted;
}

Schedule::Schedule(const Grouping& grouping, Index height, Index width, const std::uint8_t* wanted)
    : grouping_(grouping),
      last_corner_{height - grouping.height, width - grouping.width},
      centre_{grouping.height / 2, grouping.width / 2},
      rows_(divide_up(height + grouping.phase, grouping.step)),
      columns_(divide_up(width + grouping.phase, grouping.step)),
      cell_of_(std::max(height, width)),
      owed_(rows_ * columns_) {
    const Index side = std::max({grouping.height, grouping.width, grouping.step});
    site_cells_ = divide_up(2 * (grouping.radius + side + grouping.step), grouping.step);
    reach_ = (site_cells_ * grouping.step) + (2 * grouping.radius) + side;
    for (Index at = 0; at < cell_of_.size(); ++at) {
        cell_of_[at] = (at + grouping.phase) / grouping.step;
    }
    const auto visits = static_cast<std::uint8_t>(grouping.visits);
    if (wanted == nullptr) {
        std::fill(owed_.begin(), owed_.end(), visits);
        return;
    }
    for (Index y = 0; y < height; ++y) {
        std::uint8_t* owed = &owed_[cell_of_[y] * columns_];
        for (Index x = 0; x < width; ++x) {
            owed[cell_of_[x]] |= wanted[(y * width) + x] != 0 ? visits : 0;
        }
    }
}

Index Schedule::sites_along(Index cells, Index parity) const noexcept {
    return (divide_up(cells, site_cells_) + 1 - parity) / 2;
}

Split Schedule::sites(Index turn) const noexcept {
    return {sites_along(rows_, turn / 2) * sites_along(columns_, turn % 2), 1};
}

Site Schedule::site(Index turn, Index index) const noexcept {
    const Index across = sites_along(columns_, turn % 2);
    const Range rows = Split{rows_, site_cells_}.task((2 * (index / across)) + (turn / 2));
    const Range columns = Split{columns_, site_cells_}.task((2 * (index % across)) + (turn % 2));
    const Point first = reference(rows.begin, columns.begin);
    return {rows, columns, {first.y - grouping_.radius, first.x - grouping_.radius}};
}

bool Schedule::is_idle(const Site& site) const noexcept {
    bool idle = true;
    for_each_reference(site, [&](Point) { idle = false; });
    return idle;
}

Point Schedule::reference(Index row, Index column) const noexcept {
    const auto corner = [&](Index cell, Index side, Index last) {
        const Index start = (cell * grouping_.step) - grouping_.phase;
        return std::clamp(start - ((side - grouping_.step) / 2), Index{0}, last);
    };
    return {corner(row, grouping_.height, last_corner_.y),
            corner(column, grouping_.width, last_corner_.x)};
}

}  // namespace dudenoise::patches
