// The LBG context model (Motta et al. 2011, section IV-F2).
#pragma once

#include <cstdint>
#include <vector>

#include "papers/idude/codebook.hpp"
#include "papers/idude/wgt.hpp"

namespace dudenoise::idude {

inline constexpr int activity_unit = 256;  // Steps of the activity in one of log(1 + variance).

// Both take `contexts` that `describe_wgt` has filled, for the predictions.

// A sample of the contexts, in canonical differential form: `dimensions` values for each.
[[nodiscard]] std::vector<float> sample_contexts(const Executor& executor, Bytes prefiltered,
                                                 const Contexts& contexts);

// Replaces each pattern by the context's cluster, and each activity by the logarithm of its
// variance. Returns the histogram of those.
[[nodiscard]] Buffer<std::int64_t> describe_lbg(const Executor& executor, Bytes prefiltered,
                                                const Codebook& codebook, Contexts& contexts);

}  // namespace dudenoise::idude
