#include "image/windows/windows.hpp"

namespace dudenoise::windows {

template <class T>
void split_colours(const Executor& executor, Plane<const T> pixels, Plane<T> planes) {
    require(pixels.width == colours && planes.height == colours && planes.width == pixels.height,
            "the planes don't fit the pixels");
    executor.run_vectorised(split_samples(pixels.height), [=](Range range, Index) DUDENOISE_INLINE {
        const T* __restrict from = pixels.data;
        T* __restrict first = planes.row(0);
        T* __restrict second = planes.row(1);
        T* __restrict third = planes.row(2);
#pragma omp simd
        for (Index at = range.begin; at < range.end; ++at) {
            first[at] = from[colours * at];
            second[at] = from[(colours * at) + 1];
            third[at] = from[(colours * at) + 2];
        }
    });
}

template <class T>
void join_colours(const Executor& executor, Plane<const T> planes, Plane<T> pixels) {
    require(pixels.width == colours && planes.height == colours && planes.width == pixels.height,
            "the planes don't fit the pixels");
    executor.run_vectorised(split_samples(pixels.height), [=](Range range, Index) DUDENOISE_INLINE {
        const T* __restrict first = planes.row(0);
        const T* __restrict second = planes.row(1);
        const T* __restrict third = planes.row(2);
        T* __restrict to = pixels.data;
#pragma omp simd
        for (Index at = range.begin; at < range.end; ++at) {
            to[colours * at] = first[at];
            to[(colours * at) + 1] = second[at];
            to[(colours * at) + 2] = third[at];
        }
    });
}

template void split_colours(const Executor&, Plane<const std::uint8_t>, Plane<std::uint8_t>);
template void split_colours(const Executor&, Plane<const std::uint16_t>, Plane<std::uint16_t>);
template void join_colours(const Executor&, Plane<const std::uint8_t>, Plane<std::uint8_t>);
template void join_colours(const Executor&, Plane<const std::uint16_t>, Plane<std::uint16_t>);

}  // namespace dudenoise::windows
