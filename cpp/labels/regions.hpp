// The broad regions of a label map, by mean-field iteration on a Potts model.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "labels/labels.hpp"

namespace dudenoise::labels {

inline constexpr std::uint32_t certain = 256;  // A probability of 1, in fixed point.

// A sample's posterior, cut down to two labels so that memory doesn't grow with their number.
struct Belief final {
    Label first;
    Label second;
    std::uint32_t doubt;  // The probability of `second`, out of `certain`.
};

// The log-likelihood of an observed label under a region's label, as a sparse matrix.
struct Likelihoods final {
    const std::uint64_t* pairs;  // Rising. Each is the region's label × 2^32 + the observed one.
    const float* values;
    Index count;
    float same;   // For a pair that is not listed, if its labels are equal.
    float other;  // And if they differ.
};

// Each pair of labels that two maps have at one sample, keyed as in `Likelihoods`, with its count.
[[nodiscard]] std::vector<std::pair<std::uint64_t, std::int64_t>> count_pairs(const Label* regions,
                                                                              const Label* observed,
                                                                              Index size);

// One round. A label's log-prior is `coupling` times its share of the neighbours' beliefs, which
// are weighted by `taps` along each axis. A tie goes to the lower label.
void update_beliefs(const Executor& executor, Volume<const Label> map, const Belief* beliefs,
                    const std::vector<std::uint8_t>& taps, float coupling,
                    const Likelihoods& likelihoods, Belief* result);

}  // namespace dudenoise::labels
