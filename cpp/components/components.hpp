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
    std::int64_t outline;  // The number of its samples' sides that face no other.
};

class Components final {
public:
    // Any byte but 0 is ink.
    Components(const Executor& executor, Bytes page);

    // In the raster order of their first samples.
    [[nodiscard]] const std::vector<Component>& all() const noexcept { return components_; }

    // The samples of the components of up to `largest`, in raster order: their number, and for each
    // its index in the page and its component.
    [[nodiscard]] Index samples(Index largest) const noexcept;
    void list(Index largest, std::int64_t* positions, std::int64_t* owners) const noexcept;

private:
    struct Run final {
        Range samples;
        Index owner;    // At first an earlier run of the same component, or this one.
        Index covered;  // How many of its samples have ink right above them.
    };

    [[nodiscard]] Index root(Index run) noexcept;
    void add_row(Bytes page, Index y, Range above);

    std::vector<Run> runs_;
    std::vector<Component> components_;
};

}  // namespace dudenoise::components
