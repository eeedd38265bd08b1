#include "image/components/nearest.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace dudenoise::components {
namespace {

struct Point final {
    std::array<float, 2> place;
    Index index;
};

// The squared distance and the index of each of the best so far, in rising order.
using Shortlist = std::vector<std::pair<float, Index>>;

// The tree is implicit: the middle point of a range splits the others along one axis.
class PointTree final {
public:
    explicit PointTree(Plane<const float> points) : axes_(points.height) {
        for (Index index = 0; index < points.height; ++index) {
            const float* place = points.row(index);
            require(std::isfinite(place[0]) && std::isfinite(place[1]), "a point is not finite");
            points_.push_back({{place[0], place[1]}, index});
        }
        split({0, points.height});
    }

    [[nodiscard]] const Point& operator[](Index at) const noexcept { return points_[at]; }

    // NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the number of points.
    void search(Range range, const Point& query, Shortlist& best) const noexcept {
        if (range.size() <= leaf_size) {
            for (Index at = range.begin; at < range.end; ++at) {
                offer(points_[at], query, best);
            }
            return;
        }
        const Index middle = range.begin + (range.size() / 2);
        const float offset = query.place[axes_[middle]] - points_[middle].place[axes_[middle]];
        const Range before{range.begin, middle};
        const Range after{middle + 1, range.end};
        search(offset < 0 ? before : after, query, best);
        if (offset * offset <= best.back().first) {
            offer(points_[middle], query, best);
            search(offset < 0 ? after : before, query, best);
        }
    }

private:
    // Ranges up to this size are scanned. Larger ones save branching, and compute more distances.
    static constexpr Index leaf_size = 12;

    // Inserts `point` into `best` if it is nearer to `query` than the last entry.
    static void offer(const Point& point, const Point& query, Shortlist& best) noexcept {
        const float down = point.place[0] - query.place[0];
        const float across = point.place[1] - query.place[1];
        const std::pair entry{(down * down) + (across * across), point.index};
        if (entry >= best.back() || point.index == query.index) {
            return;
        }
        std::size_t at = best.size() - 1;
        for (; at > 0 && entry < best[at - 1]; --at) {
            best[at] = best[at - 1];
        }
        best[at] = entry;
    }

    // NOLINTNEXTLINE(misc-no-recursion): as above.
    void split(Range range) {
        if (range.size() <= leaf_size) {
            return;
        }
        const auto first = points_.begin() + range.begin;
        const auto last = points_.begin() + range.end;
        const auto along = [](std::size_t axis) {
            return [axis](const Point& a, const Point& b) { return a.place[axis] < b.place[axis]; };
        };
        const auto extent = [&](std::size_t axis) {
            const auto [low, high] = std::minmax_element(first, last, along(axis));
            return high->place[axis] - low->place[axis];
        };
        const Index middle = range.begin + (range.size() / 2);
        axes_[middle] = extent(1) > extent(0) ? 1 : 0;
        std::nth_element(first, points_.begin() + middle, last, along(axes_[middle]));
        split({range.begin, middle});
        split({middle + 1, range.end});
    }

    std::vector<Point> points_;
    std::vector<std::uint8_t> axes_;
};

}  // namespace

void find_nearest(const Executor& executor, Plane<const float> points,
                  Plane<std::int64_t> nearest) {
    require(points.width == 2 && nearest.height <= points.height && nearest.width > 0,
            "expected points in a plane, and room for their neighbours");
    const PointTree tree(points);
    executor.run({points.height, 512}, [&](Range range, Index) {
        Shortlist best;
        for (Index at = range.begin; at < range.end; ++at) {
            const Point& query = tree[at];
            if (query.index >= nearest.height) {
                continue;
            }
            best.assign(nearest.width, {std::numeric_limits<float>::infinity(), query.index});
            tree.search({0, points.height}, query, best);
            std::transform(best.begin(), best.end(), nearest.row(query.index),
                           [](const auto& entry) { return entry.second; });
        }
    });
}

}  // namespace dudenoise::components
