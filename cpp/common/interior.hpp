// The part of a volume whose statistics are wanted. The rest is a margin, which only gives context.
#pragma once

#include <algorithm>
#include <cstdint>

#include "common/executor.hpp"

namespace dudenoise {

struct Interior final {
    Range planes{0, PTRDIFF_MAX};
    Range rows{0, PTRDIFF_MAX};
    Range columns{0, PTRDIFF_MAX};

    // What lies within of `size` samples along a row from the index `first`, counted from there.
    template <class T>
    [[nodiscard]] Range of_run(Volume<T> volume, Index first, Index size) const noexcept {
        const Index row = first / volume.width;
        const Index x = first % volume.width;
        const auto holds = [](Range range, Index at) {
            return at >= range.begin && at < range.end;
        };
        if (!holds(planes, row / volume.height) || !holds(rows, row % volume.height)) {
            return {0, 0};
        }
        const Index begin = std::clamp(columns.begin, x, x + size);
        return {begin - x, std::clamp(columns.end, begin, x + size) - x};
    }
};

}  // namespace dudenoise
