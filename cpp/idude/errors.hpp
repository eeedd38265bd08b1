// The two histograms from which iDUDE inverts the channel (Motta et al. 2011, section IV-D3).
#pragma once

#include <cstdint>

#include "common/executor.hpp"
#include "idude/contexts.hpp"

namespace dudenoise::idude {

inline constexpr Index error_values = (2 * byte_values) - 1;

// Each has a row for every conditioning class.
struct Histograms final {
    Buffer<std::int64_t> errors;       // Of z − x̂, from −255 to 255.
    Buffer<std::int64_t> predictions;  // Of x̂, from 0 to 255.
};

[[nodiscard]] Histograms gather_errors(const Executor& executor, const Contexts& contexts,
                                       const Classes& classes, Bytes noisy);

}  // namespace dudenoise::idude
