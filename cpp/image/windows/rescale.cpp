#include <cmath>

#include "common/lanes.hpp"
#include "image/windows/windows.hpp"

namespace dudenoise::windows {

template <class T>
void rescale(const Executor& executor, Plane<const T> image, Rescaling rescaling,
             Plane<float> result) {
    require(image.same_shape(result), "the images differ in shape");
    executor.run_vectorised(split_samples(image.size()), [=](Range range, Index) DUDENOISE_INLINE {
        const T* __restrict from = image.data;
        float* __restrict to = result.data;
        const auto [unit, offset, farthest] = rescaling;
        for (Index i = range.begin; i < range.end; ++i) {
            const double value = (from[i] / unit) - offset;
            to[i] = static_cast<float>(lesser(greater(-farthest, value), farthest));
        }
    });
}

template <class T>
void add_steps(const Executor& executor, Plane<const float> steps, double unit,
               std::pair<T, T> ends, Plane<T> image) {
    require(image.same_shape(steps), "the images differ in shape");
    executor.run_vectorised(split_samples(image.size()), [=](Range range, Index) DUDENOISE_INLINE {
        const float* __restrict from = steps.data;
        T* __restrict to = image.data;
        const double low = ends.first;
        const double high = ends.second;
        for (Index i = range.begin; i < range.end; ++i) {
            const double sum = std::nearbyint(to[i] + (from[i] * unit));
            to[i] = static_cast<T>(static_cast<std::int32_t>(lesser(greater(low, sum), high)));
        }
    });
}

template void add_steps(const Executor&, Plane<const float>, double,
                        std::pair<std::uint8_t, std::uint8_t>, Plane<std::uint8_t>);
template void add_steps(const Executor&, Plane<const float>, double,
                        std::pair<std::uint16_t, std::uint16_t>, Plane<std::uint16_t>);
template void rescale(const Executor&, Plane<const std::uint8_t>, Rescaling, Plane<float>);
template void rescale(const Executor&, Plane<const std::uint16_t>, Rescaling, Plane<float>);
template void rescale(const Executor&, Plane<const float>, Rescaling, Plane<float>);

}  // namespace dudenoise::windows
