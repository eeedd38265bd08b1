// Filters that read a window around each sample, or around a few. Borders are mirrored.
//
// A filter is written once, against `at(dy, dx)`, which gives a neighbour of its sample.
#pragma once

#include "common/lanes.hpp"
#include "common/per_worker.hpp"
#include "common/tile.hpp"

namespace dudenoise::windows {

// Calls visit(at, index) for every sample, in loops that the compiler can vectorise.
template <Index Radius, class Visit>
void for_each_window(const Executor& executor, Plane<const float> image, const Visit& visit) {
    using Window = Tile<float, Radius>;
    const Split split = split_tiles(image);
    PerWorker<Window> tiles(executor, split);
    executor.run_vectorised(split, [&](Range range, Index worker) DUDENOISE_INLINE {
        const Visit own = visit;  // A local copy tells the compiler that no store can change it.
        for_each_row(
            image, range, tiles[worker],
            [&](const float* row, Index first, Index size) DUDENOISE_INLINE {
                DUDENOISE_INDEPENDENT
                for (Index x = 0; x < size; ++x) {
                    own([&](Index dy, Index dx)
                            DUDENOISE_INLINE { return row[x + (dy * Window::stride) + dx]; },
                        first + x);
                }
            });
    });
}

inline constexpr Index sites_per_task = 256;

// Some samples of a plane, by their flat indices.
struct Sites final {
    const std::int64_t* indices = nullptr;
    Index size = 0;

    [[nodiscard]] const std::int64_t* begin() const noexcept { return indices; }
    [[nodiscard]] const std::int64_t* end() const noexcept { return indices + size; }

    void require_within(Index samples) const {
        const auto is_inside = [&](Index index) { return index >= 0 && index < samples; };
        require(std::all_of(begin(), end(), is_inside), "an index lies outside the image");
    }
};

// Copies the square around a sample that is near a border.
[[gnu::noinline]] inline void copy_mirrored(Plane<const float> image, Index y, Index x,
                                            Index radius, float* square) noexcept {
    for (Index dy = -radius; dy <= radius; ++dy) {
        const float* row = image.row(reflect(y + dy, image.height));
        for (Index dx = -radius; dx <= radius; ++dx) {
            *square++ = row[reflect(x + dx, image.width)];
        }
    }
}

// Returns visit(at) for one sample. Near a border `at` reads a copy, since mirroring in each of its
// calls would make the filters many times as slow to compile.
template <Index Radius, class Visit>
DUDENOISE_INLINE inline auto with_window(Plane<const float> image, Index index,
                                         const Visit& visit) {
    constexpr Index side = (2 * Radius) + 1;
    const Index y = index / image.width;
    const Index x = index % image.width;
    std::array<float, side * side> square;
    const float* centre = image.data + index;
    Index stride = image.width;
    if (std::min(y, x) < Radius || y + Radius >= image.height || x + Radius >= image.width) {
        copy_mirrored(image, y, x, Radius, square.data());
        centre = &square[square.size() / 2];
        stride = side;
    }
    return visit([=](Index dy, Index dx) DUDENOISE_INLINE { return centre[(dy * stride) + dx]; });
}

// Calls visit(at, number) for each site. It fetches the memory of a site's window well ahead, and
// of its sample in `other`, a plane of the same shape, since no processor can guess where they lie.
template <Index Radius, class Visit>
void for_each_site(const Executor& executor, Plane<const float> image, Sites sites,
                   const Visit& visit, const float* other = nullptr) {
    // In sites. Fetching too late stalls; fetching too early is evicted before use.
    constexpr Index ahead = 6;
    sites.require_within(image.size());
    executor.run_vectorised({sites.size, sites_per_task}, [&](Range range, Index) DUDENOISE_INLINE {
        for (Index number = range.begin; number < range.end; ++number) {
            const Index later = sites.indices[std::min(number + ahead, sites.size - 1)];
            for (Index dy = -Radius; dy <= Radius; ++dy) {
                __builtin_prefetch(
                    image.data + within(later + (dy * image.width), Index{0}, image.size() - 1), 0,
                    2);
            }
            __builtin_prefetch((other != nullptr ? other : image.data) + later, 0, 2);
            with_window<Radius>(image, sites.indices[number],
                                [&](const auto& at) DUDENOISE_INLINE { visit(at, number); });
        }
    });
}

DUDENOISE_INLINE inline float middle(float a, float b, float c) noexcept {
    return greater(lesser(a, b), lesser(greater(a, b), c));
}

// The median of the 3 × 3 samples that lie `spacing` apart.
template <class At>
DUDENOISE_INLINE inline float median_of_nine(const At& at, Index spacing) noexcept {
    std::array<float, 3> lows{};
    std::array<float, 3> middles{};
    std::array<float, 3> highs{};
#pragma GCC unroll 3
    for (Index row = 0; row < 3; ++row) {
        const Index dy = (row - 1) * spacing;
        const float left = at(dy, -spacing);
        const float centre = at(dy, 0);
        const float right = at(dy, spacing);
        lows[row] = lesser(lesser(left, centre), right);
        middles[row] = middle(left, centre, right);
        highs[row] = greater(greater(left, centre), right);
    }
    return middle(greater(greater(lows[0], lows[1]), lows[2]),
                  middle(middles[0], middles[1], middles[2]),
                  lesser(lesser(highs[0], highs[1]), highs[2]));
}

}  // namespace dudenoise::windows
