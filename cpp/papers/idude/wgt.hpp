// The WGT context model: wing gradients and texture (Motta et al. 2011, section IV-A).
#pragma once

#include <cstdint>
#include <vector>

#include "papers/idude/contexts.hpp"
#include "papers/idude/predictor.hpp"

namespace dudenoise::idude {

// The images of one iteration.
struct Inputs final {
    Bytes prefiltered;  // y, which the contexts come from.
    Bytes target;       // What they should predict: y again, or z if its noise averages out.
    Validity valid = nullptr;
};

// Describes every context, and returns the histogram of the activity levels.
[[nodiscard]] Buffer<std::int64_t> describe_wgt(const Executor& executor, Inputs inputs,
                                                Predictor predictor, int texture_bits,
                                                Contexts& contexts);

// For each predictor, the sum of its squared errors over the same sample of the image.
[[nodiscard]] Buffer<std::int64_t> prediction_errors(const Executor& executor, Inputs inputs,
                                                     Placement placement,
                                                     const std::vector<Predictor>& predictors);

}  // namespace dudenoise::idude
