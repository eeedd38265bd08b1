// The two histograms from which iDUDE inverts the channel (Motta et al. 2011, section IV-D3).
#pragma once

#include <cstdint>

#include "common/executor.hpp"
#include "papers/idude/bias.hpp"
#include "papers/idude/contexts.hpp"

namespace dudenoise::idude {

inline constexpr Index error_values = (2 * byte_values) - 1;

// Each has a row for every conditioning class, and a last one for invalid samples.
struct Histograms final {
    Buffer<std::int64_t> errors;       // Of z − x̂, from −255 to 255.
    Buffer<std::int64_t> predictions;  // Of x̂, from 0 to 255.
};

// Cancels the biases, which settles each sample's prediction x̂ and class, and counts the errors.
[[nodiscard]] Histograms settle(const Executor& executor, Contexts& contexts,
                                const Classes& classes, const Biases& biases, Bytes noisy,
                                int white);

// Takes up the `prediction` that `settle` left in other contexts of this shape.
void resume(Contexts& contexts, Plane<const std::uint16_t> prediction, Index classes);

}  // namespace dudenoise::idude
