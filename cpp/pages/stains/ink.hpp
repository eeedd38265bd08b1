// Ink on paper: how dark it is, where it lies, how sharp its rim is, and the page without stains.
#pragma once

#include <cstdint>

#include "common/executor.hpp"

namespace dudenoise::stains {

// The greatest share of the paper's light that any channel lacks. Papers must be above 0.
void darkness(const Executor& executor, Volume<const float> channels, Volume<const float> papers,
              Plane<float> result);

// 1 where the darkness is above `faintest`, and above `share` of the peak that lies nearby.
struct Threshold final {
    float faintest;
    float share;
};
void find_ink(const Executor& executor, Plane<const float> darkness, Plane<const float> peaks,
              Threshold threshold, Plane<std::uint8_t> ink);

// The length of the gradient, by central differences. Borders are repeated.
void slopes(const Executor& executor, Plane<const float> image, Plane<float> result);

// The samples of some blobs, as `Components::list` gives them.
struct Listing final {
    const std::int64_t* positions;
    const std::int64_t* owners;
    Index size;
};

// Adds to each blob's row the number of its samples that have paper on one of their four sides,
// and the sums of the two planes over those.
void sum_rims(Bytes ink, Listing blobs, Plane<const float> first, Plane<const float> second,
              Plane<double> sums);

// Each plane is a weight from 0 to 1.
struct Coverage final {
    Plane<const float> ink;   // Here the sample keeps its darkness, on the new paper.
    Plane<const float> kept;  // Here it keeps its value.
};

// Replaces the uneven `paper` of one channel by an even `colour`, in place.
void repaper(const Executor& executor, Plane<float> channel, Plane<const float> paper, float colour,
             Coverage coverage);

}  // namespace dudenoise::stains
