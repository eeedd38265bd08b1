// Two ways to cut one context's samples into stretches, each with a rule of its own.
// Both return where the stretches start, in rising order and from 0.
#pragma once

#include <vector>

#include "papers/sdude/rules.hpp"

namespace dudenoise::sdude {

// The cut of least estimated loss, by dynamic programming (Moon et al. 2011, equation 9).
[[nodiscard]] std::vector<Index> best_shifts(const Executor& executor, const Sample* samples,
                                             Index size, const RuleLosses& losses, Budget budget);

// The paper's closing remark: builds the full quadtree, and merges the sibling leaves that cost
// least until at most one leaf more than the shifts is left. It reorders the samples leaf by leaf.
[[nodiscard]] std::vector<Index> greedy_quadtree(const Executor& executor, Sample* samples,
                                                 Index size, Box image, dude::Risks risks,
                                                 Budget budget);

}  // namespace dudenoise::sdude
