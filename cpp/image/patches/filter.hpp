// Removes grain by shrinking each group of patches to what a pilot says they share.
//
// With the rows of X the pilot's patches and those of Z the noisy ones, both less their mean row,
// the estimate is Z − g Z λ(XᵀX + λI)⁻¹ along the samples, which is Wiener's filter, or
// Z − g λ(XXᵀ + λI)⁻¹ Z along the members (Herbreteau and Kervrann 2022). The two err differently,
// so that taking turns does better than either.
#pragma once

#include "image/patches/grouping.hpp"

namespace dudenoise::patches {

struct Shrinkage final {
    bool along_members;
    float ridge;  // λ, as a multiple of what the noise would add to the diagonal.
    float gain;   // g
};

struct Grainy final {
    Channels samples;
    // The grain's variance is its channel's entry in `variances` times the sample's in `factors`,
    // which may have one plane for all the channels.
    const float* variances;
    Channels factors;
    Channels pilot;
};

// Groups are found in `guide`, which may have fewer channels, and each channel is shrunk alone.
// `estimate` must start as zeros.
void filter(const Executor& executor, const Grouping& grouping, Shrinkage shrinkage, Channels guide,
            Grainy image, Volume<float> estimate);

}  // namespace dudenoise::patches
