#include "harness.hpp"
#include "sensor/blocks.hpp"
#include "sensor/points.hpp"
#include "sensor/pointwise.hpp"
#include "sensor/pyramid.hpp"
#include "sensor/quantisation.hpp"
#include "sensor/shrink.hpp"

namespace dudenoise::bench {

void time_sensor(const Harness& harness) {
    const Image photograph = draw_photograph(side, side, 0);
    Buffer<float> samples(area);
    Buffer<float> ones(area);
    Buffer<float> result(area);
    std::copy(photograph.samples.begin(), photograph.samples.end(), samples.begin());
    std::fill(ones.begin(), ones.end(), 1.0F);
    const std::vector<float> taps{0.0625F, 0.25F, 0.375F, 0.25F, 0.0625F};
    const Volume<const float> image{samples.data(), 1, side, side};
    const Volume<float> fine{result.data(), 1, side, side};

    harness.time("sensor block powers", area, [&](const Executor& executor) {
        constexpr Index length = 16;
        constexpr Index count = area / length / length;
        sensor::block_powers(executor, {samples.data(), count, length, length},
                             {result.data(), count, length, length});
    });
    harness.time("sensor block moments", area, [&](const Executor& executor) {
        sensor::block_moments(executor, {samples.data(), area / 64, 8, 8}, {0, 255},
                              {result.data(), sensor::moments, area / 64});
    });
    harness.time("sensor stabilise and back", area, [&](const Executor& executor) {
        sensor::stabilise(executor, {1, 4}, fine.plane(0));
        sensor::unstabilise(executor, {1, 4}, ones.data(), fine.plane(0));
    });
    harness.time("sensor keep points", area, [&](const Executor& executor) {
        sensor::keep_points(executor, image.plane(0), image.plane(0), ones.data(), 1, 0,
                            fine.plane(0));
    });
    harness.time("sensor shrink blocks", area, [&](const Executor& executor) {
        sensor::shrink_blocks(executor, {0.09F, 0.09F}, image,
                              {ones.data(), 1, sensor::block_side, sensor::block_side},
                              {ones.data(), side, side}, fine);
    });
    harness.time("sensor limit blocks", area, [&](const Executor& executor) {
        sensor::limit_blocks(executor, {ones.data(), 8, 8}, image.plane(0), fine.plane(0));
    });
    harness.time("sensor halve", area, [&](const Executor& executor) {
        sensor::halve(executor, taps, image, {result.data(), 1, side / 2, side / 2});
    });
    harness.time("sensor add doubled", area, [&](const Executor& executor) {
        sensor::add_doubled(executor, taps, {samples.data(), 1, side / 2, side / 2}, fine);
    });
}

}  // namespace dudenoise::bench
