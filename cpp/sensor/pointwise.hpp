// The steps of removing a sensor's noise that work on one pixel at a time. All work in place.
#pragma once

#include "common/executor.hpp"

namespace dudenoise::sensor {

// A sample with the mean m has the variance `slope` × m + `intercept`, or 0 if that is less.
struct VarianceLine final {
    double slope;
    double intercept;
};

// The generalised Anscombe transform, after which the variance is 1 at every brightness. It is
// written as a quotient, so that it stays exact as the slope goes to 0. Below the level of no light
// it goes on in a straight line, so that read noise is not clipped there.
void stabilise(const Executor& executor, VarianceLine line, Plane<float> samples);

// The closed form of its exact unbiased inverse (Mäkitalo and Foi 2011). `shares`, unless it is
// null, is the factor by which averaging has lowered the variance of each sample.
void unstabilise(const Executor& executor, VarianceLine line, const float* shares,
                 Plane<float> values);

// Multiplies each pixel's vector of up to four channels by a square matrix.
void mix_channels(const Executor& executor, Plane<const float> matrix, Volume<float> channels);

// A function, as its values at `size` places from `first` on. It is constant beyond them.
struct Table final {
    const float* values;
    Index size;
    float first;
    float step;
};

// Replaces each sample by the table's value, interpolated linearly.
void look_up(const Executor& executor, Table table, Plane<float> samples);

}  // namespace dudenoise::sensor
