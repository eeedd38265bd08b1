// Plain filters, which the models use for their first estimates.
#pragma once

#include "common/executor.hpp"

namespace dudenoise::windows {

// The mean over a square of side 2 × radius + 1, or the part of it that lies in the image, and over
// all the channels.
void box_mean(const Executor& executor, Volume<const float> image, Index radius,
              Plane<float> means);

// Sums over a square that starts `side` / 2 before each sample, with zeros beyond the image. Each
// must fit 16 bits. It is divided by `divisor`, rounded down, and cut off at `most`. The result may
// be larger than the image, which then lies `margin` samples from its top and its left.
struct Summing final {
    Index side;
    int divisor;
    std::uint8_t most;
    Index margin = 0;
};
void box_sums(const Executor& executor, Bytes image, Summing summing, Plane<std::uint8_t> sums);

// The greatest and the least sample in a square of side 2 × radius + 1, as far as it lies in the
// image.
void maxima(const Executor& executor, Plane<const float> image, Index radius, Plane<float> result);
void minima(const Executor& executor, Plane<const float> image, Index radius, Plane<float> result);

// The median over 3 × 3 samples. Borders are mirrored.
void median(const Executor& executor, Plane<const float> image, Plane<float> medians);

inline constexpr Index block_side = 8;

// The upper median of each block. One that the border cuts is filled up by mirroring.
void block_medians(const Executor& executor, Plane<const float> image, Plane<float> medians);

// Five means over each whole block: of the squared change, of the samples that were lowered and
// that were raised, of the result, and of the result's distance from the block's first sample.
// Then the squared change and the result, along the row or column that changed least.
inline constexpr Index change_measures = 7;
void block_changes(const Executor& executor, Plane<const float> before, Plane<const float> after,
                   Volume<float> table);

// Each sample becomes sample / unit − offset, within ±`farthest`. NaN becomes −`farthest`.
struct Rescaling final {
    double unit;
    double offset;
    double farthest;
};
template <class T>  // For 8-bit and 16-bit unsigned integers, and floats.
void rescale(const Executor& executor, Plane<const T> image, Rescaling rescaling,
             Plane<float> result);

// Adds `steps` × `unit` to whole numbers, rounds the sums to even, and clips them to the ends.
template <class T>
void add_steps(const Executor& executor, Plane<const float> steps, double unit,
               std::pair<T, T> ends, Plane<T> image);

// Between pixels × `colours` and `colours` × pixels. For 8-bit and 16-bit unsigned integers.
inline constexpr Index colours = 3;
template <class T>
void split_colours(const Executor& executor, Plane<const T> pixels, Plane<T> planes);
template <class T>
void join_colours(const Executor& executor, Plane<const T> planes, Plane<T> pixels);

// Interpolates across holes of any size, from coarse to fine. The missing samples must be finite,
// but what they hold doesn't matter. If all are missing they become 0.
void fill(const Executor& executor, Plane<float> image, Bytes missing);

}  // namespace dudenoise::windows
