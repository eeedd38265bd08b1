// iDUDE's rule (Motta et al. 2011, equation 15) as a table, and the pass that applies it.
#pragma once

#include <cstdint>

#include "common/executor.hpp"
#include "papers/idude/contexts.hpp"

namespace dudenoise::idude {

// The answer for each conditioning class, prediction x̂ and observed level z: classes × 256 × 256.
using Answers = Volume<std::uint8_t>;

// A row for each class, holding P_E(e) for e from −white to white.
using ErrorDistributions = Plane<const double>;

// Λ(clean, answer). With no data it is the squared error, whose answer is the posterior mean.
using Loss = Plane<const double>;

// A channel that replaces a sample, whatever its value, by level z with probability rates[z].
// Salt and pepper and the M-ary symmetric channel are both of this kind. A sample whose
// probability of having been replaced is below `least_suspicion` counts as intact.
void answer_impulses(const Executor& executor, ErrorDistributions errors, const double* rates,
                     double least_suspicion, Loss loss, Answers answers);

// Any channel Π(clean, observed). This is dearer, so only the answers that `apply` will look up
// for `noisy` are worked out.
void answer_channel(const Executor& executor, const Contexts& contexts, Bytes noisy,
                    ErrorDistributions errors, Plane<const double> channel, Loss loss,
                    Answers answers);

// Overwrites `estimate` with the answers, except in the classes that are `frozen` (not zero).
// Samples known to be `intact` (which may be null) keep their observed level. Returns the squared
// distance that the estimate moved.
std::int64_t apply(const Executor& executor, const Contexts& contexts,
                   Volume<const std::uint8_t> answers, const std::uint8_t* frozen, Bytes noisy,
                   const std::uint8_t* intact, Plane<std::uint8_t> estimate);

}  // namespace dudenoise::idude
