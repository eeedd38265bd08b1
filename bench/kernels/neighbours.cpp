#include "harness.hpp"
#include "sensor/motion.hpp"
#include "sensor/warp.hpp"

namespace dudenoise::bench {

void time_neighbours(const Harness& harness) {
    constexpr Index padded = side + (2 * sensor::reach);
    constexpr Index cells = side / sensor::cell_side;
    const Image photograph = draw_photograph(padded, padded, 0);
    Buffer<float> samples(padded * padded);
    Buffer<float> costs(cells * cells * sensor::shift_count);
    std::copy(photograph.samples.begin(), photograph.samples.end(), samples.begin());

    harness.time("neighbours shift costs", area, [&](const Executor& executor) {
        sensor::shift_costs(executor, {samples.data(), side, side},
                            {samples.data(), padded, padded},
                            {costs.data(), cells, cells, sensor::shift_count});
    });

    Buffer<float> warped(area);
    Buffer<std::uint8_t> inside(area);
    harness.time("neighbours warp", area, [&](const Executor& executor) {
        sensor::warp(executor, {samples.data(), 1, side, side}, {1, 0.01, 0.3, -0.01, 1, 0.6},
                     {warped.data(), 1, side, side}, {inside.data(), side, side});
    });
}

}  // namespace dudenoise::bench
