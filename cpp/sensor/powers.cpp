#include "sensor/powers.hpp"

#include "sensor/cosines.hpp"

namespace dudenoise::sensor {

void block_powers(const Executor& executor, Volume<const float> blocks, Volume<float> powers) {
    require(blocks.height == measured_side && blocks.width == measured_side &&
                blocks.same_shape(powers),
            "the blocks have the wrong shape");
    constexpr Index area = measured_side * measured_side;
    const CosineTransform<measured_side> transform;
    executor.run_vectorised(
        split_rows(blocks.depth, area), [&](Range range, Index) DUDENOISE_INLINE {
            for (Index block = range.begin; block < range.end; ++block) {
                const auto coefficients = transform.forward(blocks.row(block, 0), measured_side);
                float* squares = powers.row(block, 0);
                for (Index i = 0; i < area; ++i) {
                    squares[i] = coefficients[i] * coefficients[i];
                }
            }
        });
}

}  // namespace dudenoise::sensor
