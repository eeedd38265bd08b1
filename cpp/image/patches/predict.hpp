// Predicts each sample from the trusted samples around it, never from itself.
//
// A group's patches x are fitted with a Gaussian, of mean μ and precision Λ = (C + εI)⁻¹. Sweeping
// a patch's missing samples out of Λ gives the mean and variance of each of them given the trusted
// ones, and of each trusted one given the others.
#pragma once

#include "image/patches/grouping.hpp"

namespace dudenoise::patches {

struct Prior final {
    // ε is `ridge`, in squared levels, plus `relative_ridge` times the mean of C's diagonal.
    float ridge;
    float relative_ridge;
    // A patch that fits its group ill gets wider variances, as under a Student's t of so many
    // degrees.
    float degrees;
    // Whether a patch is taken out of C before it is predicted. If it stays in, the model partly
    // fits the patch's own errors.
    bool leaves_out;
};

// Averages over all the patches that hold a sample, with weights of 1 / variance². A sample that
// none holds has its own value for a mean, and a variance of 0. Both must start as zeros.
struct Predictions final {
    Volume<float> means;
    Volume<float> variances;
};

// `missing` is 1 for the samples of `estimate` that are not to be trusted, and 0 for the others.
// Predictions are made at and around the `wanted` pixels, or everywhere if that is null.
void predict(const Executor& executor, const Grouping& grouping, Prior prior, Channels estimate,
             Volume<const std::uint8_t> missing, const std::uint8_t* wanted, Predictions result);

}  // namespace dudenoise::patches
