#include "sensor/quantisation.hpp"

#include "sensor/cosines.hpp"

namespace dudenoise::sensor {
namespace {

constexpr Index side = 8;
using Block = Square<side>;

// Stores change(transform, coefficients) in the place of each block.
template <class Change>
void map_blocks(const Executor& executor, Plane<const float> samples, Plane<float> result,
                const Change& change) {
    require(samples.same_shape(result) && samples.height % side == 0 && samples.width % side == 0,
            "the planes must hold the same whole blocks");
    const CosineTransform<side> transform;
    const Split split = split_rows(samples.height / side, samples.width * side);
    executor.run_vectorised(split, [&](Range lines, Index) DUDENOISE_INLINE {
        for (Index y = lines.begin * side; y < lines.end * side; y += side) {
            for (Index x = 0; x < samples.width; x += side) {
                const Block block =
                    change(transform, transform.forward(samples.row(y) + x, samples.width));
                for (Index row = 0; row < side; ++row) {
                    std::copy_n(&block[row * side], side, result.row(y + row) + x);
                }
            }
        }
    });
}

// Replaces each coefficient c by t × curve(c / t), where t is its entry in the table.
template <class Curve>
void map_coefficients(const Executor& executor, Plane<const float> table,
                      Plane<const float> samples, Plane<float> result, const Curve& curve) {
    require(table.height == side && table.width == side, "the table must be 8 by 8");
    const float* units = table.row(0);
    map_blocks(executor, samples, result,
               [&](const CosineTransform<side>& transform, Block block) DUDENOISE_INLINE {
                   for (Index i = 0; i < side * side; ++i) {
                       block[i] = units[i] * curve(block[i] / units[i]);
                   }
                   return transform.inverse(block);
               });
}

}  // namespace

void block_cosines(const Executor& executor, Plane<const float> samples, Plane<float> result) {
    map_blocks(executor, samples, result,
               [](const CosineTransform<side>&, Block block) DUDENOISE_INLINE { return block; });
}

void quantise_blocks(const Executor& executor, Plane<const float> steps, Plane<const float> samples,
                     Plane<float> result) {
    map_coefficients(executor, steps, samples, result,
                     [](float ratio) DUDENOISE_INLINE { return std::nearbyint(ratio); });
}

void limit_blocks(const Executor& executor, Plane<const float> margins, Plane<const float> samples,
                  Plane<float> result) {
    map_coefficients(executor, margins, samples, result, [](float ratio) DUDENOISE_INLINE {
        return ratio / std::sqrt(1 + (ratio * ratio));
    });
}

}  // namespace dudenoise::sensor
