#include <array>
#include <cmath>
#include <limits>

#include "common/lanes.hpp"
#include "image/windows/windows.hpp"

namespace dudenoise::windows {

namespace {

using Line = std::array<float, block_side>;
using Measures = std::array<float, change_measures>;

[[gnu::always_inline]] inline float mean_of(const Line& line) {
    float sum = 0;
    for (const float value : line) {
        sum += value;
    }
    return sum / block_side;
}

// The row or column of a block that lost the least energy.
struct QuietestLine final {
    float energy = std::numeric_limits<float>::infinity();
    float brightness = 0;

    void offer(float its_energy, float its_brightness) {
        if (its_energy < energy) {
            *this = {its_energy, its_brightness};
        }
    }
};

[[gnu::always_inline]] inline Measures measure_block(Plane<const float> before,
                                                     Plane<const float> after, Index top,
                                                     Index left) {
    // Sums down each column.
    Line energy{};
    Line lowered{};
    Line raised{};
    Line brightness{};
    Line activity{};
    QuietestLine quietest;
    const float first = after.row(top)[left];
    for (Index y = top; y < top + block_side; ++y) {
        const float* old = before.row(y) + left;
        const float* now = after.row(y) + left;
        Line squares{};
        Line values{};
#pragma omp simd
        for (std::size_t x = 0; x < block_side; ++x) {
            const float removed = old[x] - now[x];
            squares[x] = removed * removed;
            values[x] = now[x];
            energy[x] += squares[x];
            lowered[x] += removed > 0 ? 1.0F : 0.0F;
            raised[x] += removed < 0 ? 1.0F : 0.0F;
            brightness[x] += now[x];
            activity[x] += std::abs(now[x] - first);
        }
        quietest.offer(mean_of(squares), mean_of(values));
    }
    for (std::size_t x = 0; x < block_side; ++x) {
        quietest.offer(energy[x] / block_side, brightness[x] / block_side);
    }
    return {mean_of(energy) / block_side,
            mean_of(lowered) / block_side,
            mean_of(raised) / block_side,
            mean_of(brightness) / block_side,
            mean_of(activity) / block_side,
            quietest.energy,
            quietest.brightness};
}

}  // namespace

void block_changes(const Executor& executor, Plane<const float> before, Plane<const float> after,
                   Volume<float> table) {
    require(before.same_shape(after) && table.depth == change_measures &&
                table.height == before.height / block_side &&
                table.width == before.width / block_side,
            "the images differ in shape");
    const Split split = split_rows(table.height, before.width * block_side);
    executor.run_vectorised(split, [&](Range rows, Index /*worker*/) DUDENOISE_INLINE {
        for (Index row = rows.begin; row < rows.end; ++row) {
            for (Index column = 0; column < table.width; ++column) {
                Index plane = 0;
                for (const float value :
                     measure_block(before, after, row * block_side, column * block_side)) {
                    table.row(plane++, row)[column] = value;
                }
            }
        }
    });
}

}  // namespace dudenoise::windows
