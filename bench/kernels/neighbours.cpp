#include "harness.hpp"
#include "sensor/motion.hpp"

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
}

}  // namespace dudenoise::bench
