// The connected pieces of ink on a page. Samples that touch at a corner are connected.
#pragma once

#include <cstdint>
#include <vector>

#include "common/executor.hpp"

namespace dudenoise::components {

struct Component final {
    std::int64_t area;
    std::int64_t top;
    std::int64_t left;
    std::int64_t height;
    std::int64_t width;
    std::int64_t outline;  // The number of its samples' sides that face paper or the page's edge.
};

class Components final {
public:
    // Any byte but 0 is ink.
    Components(const Executor& executor, Bytes page);

    // In the raster order of their first samples.
    [[nodiscard]] const std::vector<Component>& all() const noexcept { return components_; }

    [[nodiscard]] Index height() const noexcept { return height_; }
    [[nodiscard]] Index width() const noexcept { return width_; }

    // In these, `chosen` has a byte for each component.
    [[nodiscard]] Index area(const std::uint8_t* chosen) const noexcept;
    // Writes the flat index of each sample, in raster order, and its component unless that is null.
    void list(const std::uint8_t* chosen, std::int64_t* positions,
              std::int64_t* owners) const noexcept;
    // Writes 1 at their samples, and 0 elsewhere.
    void paint(const std::uint8_t* chosen, std::uint8_t* page) const noexcept;

    // For each component, counts its samples at which `page` is not 0.
    void count(Bytes page, std::int64_t* counts) const;
    // For each component, sums y, x, y², x² and yx over its samples, from the middle of its box.
    static constexpr Index moment_count = 5;
    void sum_moments(Plane<double> table) const;
    // The component that holds the sample with this flat index, or `none`.
    static constexpr Index none = -1;
    [[nodiscard]] Index owner_at(Index position) const;

    // Writes the row and the column of each sample, one component after another. A component may be
    // in `order` many times.
    void list_points(const std::vector<Index>& order, std::int64_t* rows,
                     std::int64_t* columns) const;

private:
    struct Run final {
        Range samples;
        // At first its union-find parent, which is an earlier run or itself. In the end, its
        // component.
        Index owner;
        Index covered;  // How many of its samples have ink right above them.
    };

    [[nodiscard]] Index root(Index run) noexcept;
    void add_row(Bytes page, Index y, Range above);

    Index height_;
    Index width_;
    std::vector<Run> runs_;
    std::vector<Range> rows_;  // The runs of each row.
    std::vector<Component> components_;
};

}  // namespace dudenoise::components
