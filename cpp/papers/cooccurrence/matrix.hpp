// The five-dimensional co-occurrence matrix of Bergman et al. (2006), for 3×3 windows.
#pragma once

#include <array>
#include <cstdint>

#include "common/buffer.hpp"
#include "common/executor.hpp"
#include "common/histogram.hpp"
#include "common/tile.hpp"

namespace dudenoise::cooccurrence {

using Window = Tile<std::uint8_t, 1>;

inline constexpr Index neighbours = 8;
inline constexpr std::array<Index, neighbours> places{
    -Window::stride - 1, -Window::stride, -Window::stride + 1, -1, 1,
    Window::stride - 1,  Window::stride,  Window::stride + 1};

inline constexpr Index max_bins = 16;
inline constexpr Index pairs = byte_values * byte_values;

// Writes each window's standard deviation, in halves of a level.
void measure_contrast(const Executor& executor, Bytes image, Plane<std::uint8_t> contrast);

// An image, with the contrast bin of each of its windows.
struct Binned final {
    Binned(Bytes samples, Bytes bin_of_each, Index count);

    Bytes image;
    Bytes bins;
    Index bin_count;
};

// C: indexed by contrast bin, neighbour, the neighbour's level and the centre's level.
[[nodiscard]] Buffer<std::int64_t> gather(const Executor& executor, Binned binned);

// The factors of equation 8, with the centre's level innermost.
struct Model final {
    Index bin_count;
    Buffer<float> centres;       // Pr(Z₀, σ), up to a factor.
    Buffer<float> conditionals;  // Pr(Zᵣ | Z₀, σ), indexed as C, in units of the floor.
};

// Section 5.3: interpolates the counts with a Gaussian of deviation `smoothing`, and raises each
// probability to `floor`. Black and `white` are mostly noise, so their counts are kept apart.
[[nodiscard]] Model interpolate(const Executor& executor, const Buffer<std::int64_t>& counts,
                                Index white, double smoothing, double floor);

// Calls visit(centre, index) for each sample of the tiles.
template <class Visit>
DUDENOISE_INLINE inline void for_each_window(Bytes image, Range tiles, const Visit& visit) {
    Window window;
    for_each_row(image, tiles, window,
                 [&](const std::uint8_t* row, Index first, Index size) DUDENOISE_INLINE {
                     for (Index x = 0; x < size; ++x) {
                         visit(row + x, first + x);
                     }
                 });
}

}  // namespace dudenoise::cooccurrence
