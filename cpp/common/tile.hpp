// A small piece of an image with its surroundings, for kernels that read a window.
#pragma once

#include <algorithm>
#include <array>

#include "common/executor.hpp"

namespace dudenoise {

// Mirrors `index` into [0, size) about the first and last samples, as numpy.pad's "reflect" does.
[[nodiscard]] inline Index reflect(Index index, Index size) noexcept {
    if (index >= 0 && index < size) {
        return index;
    }
    const Index period = std::max(2 * (size - 1), Index{1});
    const Index phase = ((index % period) + period) % period;
    return phase < size ? phase : period - phase;
}

inline constexpr Index tile_height = 16;
inline constexpr Index tile_width = 256;

// The part of an image that a tile covers.
struct Box final {
    Range rows;
    Range columns;
};

// Tasks for `for_each_box`.
template <class T>
[[nodiscard]] Split split_tiles(Plane<T> image) noexcept {
    return {divide_up(image.height, tile_height) * divide_up(image.width, tile_width), 2};
}

template <class T, class Visit>
DUDENOISE_INLINE inline void for_each_box(Plane<T> image, Range tiles, const Visit& visit) {
    const Index across = divide_up(image.width, tile_width);
    for (Index tile = tiles.begin; tile < tiles.end; ++tile) {
        visit(Box{Split{image.height, tile_height}.task(tile / across),
                  Split{image.width, tile_width}.task(tile % across)});
    }
}

// The stride is a constant, so every sample of a window lies at a fixed distance from one pointer,
// and a kernel needs neither border cases nor a scalar tail: a row may be read to its full width.
template <class T, Index Radius>
class Tile final {
public:
    static constexpr Index stride = tile_width + (2 * Radius);

    template <class Source>
    DUDENOISE_INLINE void load(Plane<const Source> image, Box box, T scale = 1) noexcept {
        const auto convert = [scale](Source sample) { return static_cast<T>(sample * scale); };
        const Index left = box.columns.begin;
        const Index width = box.columns.size();
        for (Index y = -Radius; y < box.rows.size() + Radius; ++y) {
            const Source* __restrict from = image.row(reflect(box.rows.begin + y, image.height));
            T* __restrict to = samples_.data() + origin(y);
            for (Index x = 0; x < width; ++x) {
                to[x] = convert(from[left + x]);
            }
            for (Index x = 1; x <= Radius; ++x) {
                to[-x] = convert(from[reflect(left - x, image.width)]);
                to[width - 1 + x] = convert(from[reflect(left + width - 1 + x, image.width)]);
            }
        }
    }

    // The first sample of the box's row `y`. Its neighbour (dy, dx) is at dy * stride + dx.
    [[nodiscard]] const T* row(Index y) const noexcept { return samples_.data() + origin(y); }

private:
    [[nodiscard]] static constexpr Index origin(Index y) noexcept {
        return ((y + Radius) * stride) + Radius;
    }

    std::array<T, (tile_height + (2 * Radius)) * stride> samples_{};
};

// Loads each of the tiles in turn, and calls visit(row, first, size) for its rows, `first` being
// the index in the image of the row's first sample.
template <class Source, class T, Index Radius, class Visit>
DUDENOISE_INLINE inline void for_each_row(Plane<const Source> image, Range tiles,
                                          Tile<T, Radius>& tile, const Visit& visit, T scale = 1) {
    for_each_box(image, tiles, [&](Box box) DUDENOISE_INLINE {
        tile.load(image, box, scale);
        for (Index y = 0; y < box.rows.size(); ++y) {
            visit(tile.row(y), ((box.rows.begin + y) * image.width) + box.columns.begin,
                  box.columns.size());
        }
    });
}

}  // namespace dudenoise
