#include "pages/specks/features.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/buffer.hpp"
#include "image/windows/cells.hpp"

namespace dudenoise::specks {

void neighbour_patterns(Bytes ink, const std::int64_t* positions, Index count,
                        std::uint8_t* patterns) {
    for (Index at = 0; at < count; ++at) {
        require(positions[at] >= 0 && positions[at] < ink.size(), "a point is off the page");
        const Index row = positions[at] / ink.width;
        const Index column = positions[at] % ink.width;
        unsigned pattern = 0;
        unsigned bit = 0;
        for (Index y = row - 1; y <= row + 1; ++y) {
            for (Index x = column - 1; x <= column + 1; ++x) {
                if (y != row || x != column) {
                    const bool is_inside = y >= 0 && y < ink.height && x >= 0 && x < ink.width;
                    pattern |= (is_inside && ink.row(y)[x] != 0 ? 1U : 0U) << bit++;
                }
            }
        }
        patterns[at] = static_cast<std::uint8_t>(pattern);
    }
}

void line_profiles(const Executor& executor, Bytes ink, Plane<const std::int64_t> points,
                   ProfileShape shape, Plane<std::uint8_t> profiles) {
    const auto [step, side, reach, gain] = shape;
    require(side >= 1 && reach >= 0 && ink.size() > 0, "a profile is empty");
    require(points.height == 2 && profiles.height == points.width, "the profiles don't fit");
    const Index pieces = divide_up(ink.width, side);
    Buffer<std::int32_t> buffer(ink.height * pieces);
    const Plane<std::int32_t> sums{buffer.data(), ink.height, pieces};
    windows::count_in_cells(executor, ink, 1, side, sums);
    for (Index y = 0; y < ink.height; ++y) {
        std::partial_sum(sums.row(y), sums.row(y) + pieces, sums.row(y));
    }
    const Index length = ((2 * reach) + 1) * side;
    for (Index point = 0; point < points.width; ++point) {
        const Index own = std::clamp<Index>(points.row(1)[point] / side, 0, pieces - 1);
        const Index last = std::min(own + reach, pieces - 1);
        for (Index line = 0; line < profiles.width; ++line) {
            const Index y = points.row(0)[point] + (step * (line - (profiles.width / 2)));
            const std::int32_t* row = sums.row(std::clamp<Index>(y, 0, ink.height - 1));
            const Index sum = row[last] - (own > reach ? row[own - reach - 1] : 0);
            profiles.row(point)[line] =
                static_cast<std::uint8_t>(std::min<Index>(sum * gain / length, UINT8_MAX));
        }
    }
}

void compare_sizes(Plane<const double> sizes, const std::int64_t* own,
                   Plane<const std::int64_t> others, Tolerances tolerances, std::uint8_t* alike) {
    require(sizes.width == 4, "the sizes don't fit");
    // A side varies by up to half its square root.
    const auto are_close = [](double first, double second) {
        return 4 * (first - second) * (first - second) <= std::max(first, second);
    };
    for (Index row = 0; row < others.height; ++row) {
        for (Index column = 0; column < others.width; ++column) {
            const Index other = others.row(row)[column];
            require(own[row] >= 0 && std::max<Index>(own[row], other) < sizes.height,
                    "there is no such blob");
            const double* ours = sizes.row(own[row]);
            const double* theirs = sizes.row(std::max<Index>(other, 0));
            const double ratio = ours[3] / theirs[3];
            const bool is_alike =
                other >= 0 && other != own[row] &&
                std::abs(ours[0] - theirs[0]) <= tolerances.area * std::max(ours[0], theirs[0]) &&
                are_close(ours[1], theirs[1]) && are_close(ours[2], theirs[2]) &&
                ratio < tolerances.raggedness && ratio > 1 / tolerances.raggedness;
            *alike++ = is_alike ? 1 : 0;
        }
    }
}

}  // namespace dudenoise::specks
