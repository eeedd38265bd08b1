// Bias cancellation (Motta et al. 2011, section III-C).
//
// Equation 10 averages the error of each prediction class. Here the error is measured in units of
// the context's spread, since a texture's bias grows with its contrast.
#pragma once

#include <cstdint>

#include "common/executor.hpp"
#include "idude/contexts.hpp"

namespace dudenoise::idude {

class Biases final {
public:
    // Sums the residuals of each prediction class, in place of any earlier sums.
    void gather(const Executor& executor, const Contexts& contexts, const Classes& classes);

    // Turns the fixed predictions x̃ of `contexts` into x̂, a whole gray level up to `white`.
    void cancel(const Executor& executor, Contexts& contexts, const Classes& classes,
                int white) const;

private:
    // A class's sum of residuals and its count share a word: one addition, and half the memory.
    // It is kept from one iteration to the next because it may take 16 MB.
    Buffer<std::int64_t> tallies_;
};

}  // namespace dudenoise::idude
