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

template void rescale(const Executor&, Plane<const std::uint8_t>, Rescaling, Plane<float>);
template void rescale(const Executor&, Plane<const std::uint16_t>, Rescaling, Plane<float>);
template void rescale(const Executor&, Plane<const float>, Rescaling, Plane<float>);

}  // namespace dudenoise::windows
