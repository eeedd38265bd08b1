// Times kernels on every instruction set, on images that it draws itself.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "common/buffer.hpp"
#include "common/executor.hpp"

namespace dudenoise::bench {

// Of the images that most kernels are timed on.
inline constexpr Index side = 512;
inline constexpr Index area = side * side;

struct Image final {
    Image(Index rows, Index columns) : height(rows), width(columns), samples(rows * columns) {}

    [[nodiscard]] Bytes view() const noexcept { return {samples.data(), height, width}; }
    [[nodiscard]] Plane<std::uint8_t> plane() noexcept { return {samples.data(), height, width}; }

    Index height;
    Index width;
    Buffer<std::uint8_t> samples;
};

// Lines of letter-like marks, 0 and 1, with a share `delta` of the samples flipped.
[[nodiscard]] Image draw_page(Index height, Index width, double delta);

// Gradients, edges and grain, with a share `delta` of salt and pepper.
[[nodiscard]] Image draw_photograph(Index height, Index width, double delta);

using Kernel = std::function<void(const Executor&)>;

class Harness final {
public:
    // Times only the kernels whose name contains `filter`.
    Harness(Index threads, std::string filter);

    // Prints a row of the median nanoseconds per pixel. `prepare` runs before each call, untimed.
    void time(std::string_view kernel_name, Index pixels, const Kernel& kernel,
              const Kernel& prepare = {}) const;

private:
    Index threads_;
    std::string filter_;
};

void time_counts(const Harness& harness);
void time_shifts(const Harness& harness);
void time_idude(const Harness& harness);
void time_cooccurrence(const Harness& harness);
void time_patches(const Harness& harness);
void time_sensor(const Harness& harness);
void time_neighbours(const Harness& harness);
void time_pages(const Harness& harness);
void time_patterns(const Harness& harness);

}  // namespace dudenoise::bench
