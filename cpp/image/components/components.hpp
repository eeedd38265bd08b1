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

    // Counts the samples of the components whose area is at most `largest`.
    [[nodiscard]] Index samples(Index largest) const noexcept;
    // Writes the flat index and the component of each of those samples, in raster order.
    void list(Index largest, std::int64_t* positions, std::int64_t* owners) const noexcept;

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

    std::vector<Run> runs_;
    std::vector<Component> components_;
};

}  // namespace dudenoise::components
