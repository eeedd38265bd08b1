// The second pass of the co-occurrence DUDE, for salt and pepper (Bergman et al. 2006).
#pragma once

#include "papers/cooccurrence/matrix.hpp"

namespace dudenoise::cooccurrence {

struct Rule final {
    Index white;
    double pepper;  // The probabilities that noise turns a sample black, and white.
    double salt;
    bool has_black;  // Whether the clean image may hold black, and white.
    bool has_white;
    double loss_width;  // An error e costs 1 − exp(−e² / 2 width²).
};

void apply(const Executor& executor, Binned binned, const Model& model, Rule rule,
           Plane<std::uint8_t> output);

}  // namespace dudenoise::cooccurrence
