#include "sensor/points.hpp"

#include "common/lanes.hpp"

namespace dudenoise::sensor {

void keep_points(const Executor& executor, Plane<const float> noisy, Plane<const float> estimate,
                 const float* factors, float least, float share, Plane<float> result) {
    require(noisy.same_shape(estimate) && noisy.same_shape(result), "the images differ in shape");
    const Index width = noisy.width;
    const Split split = split_rows(noisy.height, width);
    executor.run_vectorised(split, [=](Range rows, Index) DUDENOISE_INLINE {
        constexpr Index far = point_radius;
        constexpr Index aslant = point_radius - 1;
        for (Index y = rows.begin; y < rows.end; ++y) {
            const float* clean = estimate.row(y);
            const float* grainy = noisy.row(y);
            float* __restrict to = result.row(y);
            for (Index x = 0; x < width; ++x) {
                to[x] = clean[x] + (share * (grainy[x] - clean[x]));
            }
            if (y < far || y >= noisy.height - far) {
                continue;
            }
            const float* scales = factors == nullptr ? clean : factors + (y * width);
            const float scaled = factors == nullptr ? 0.0F : 1.0F;
#pragma omp simd
            for (Index x = far; x < width - far; ++x) {
                const auto sides = [&](Index step) DUDENOISE_INLINE {
                    return clean[x - step] + clean[x + step];
                };
                const auto line = [&](Index at) DUDENOISE_INLINE {
                    return grainy[at - 1] + (2 * grainy[at]) + grainy[at + 1] -
                           (clean[at - 1] + (2 * clean[at]) + clean[at + 1]);
                };
                const float straight = greater(sides(far), sides(far * width));
                const float diagonal =
                    greater(sides(aslant * (width + 1)), sides(aslant * (width - 1)));
                const float height = greater(clean[x] - (greater(straight, diagonal) / 2), 0.0F);
                const float square = height * height;
                const float bar = least * least * ((scaled * scales[x]) + (1 - scaled));
                const float removed = (line(x - width) + (2 * line(x)) + line(x + width)) / 16;
                to[x] += (1 - share) * square / (square + bar) * removed;
            }
        }
    });
}

}  // namespace dudenoise::sensor
