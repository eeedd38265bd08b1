// The WGT context model: wing gradients and texture (Motta et al. 2011, section IV-A).
#pragma once

#include <cstdint>

#include "idude/contexts.hpp"
#include "idude/predictor.hpp"

namespace dudenoise::idude {

// Describes every context of `prefiltered` (y), and returns the histogram of the activity levels.
[[nodiscard]] Buffer<std::int64_t> describe_wgt(const Executor& executor, Bytes prefiltered,
                                                Validity valid, Predictor predictor,
                                                int texture_bits, Contexts& contexts);

}  // namespace dudenoise::idude
