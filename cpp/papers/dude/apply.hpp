// The DUDE's second pass: replaces the samples that the rule changes.
#pragma once

#include <cstdint>
#include <vector>

#include "common/executor.hpp"
#include "papers/dude/rule.hpp"

namespace dudenoise::dude {

// Writes each sample's symbol s, changed or not, to `output` as the byte values[s].
void apply(const Executor& executor, const Symbols& symbols, const std::vector<Offset>& neighbours,
           const Changes& changes, std::vector<std::uint8_t> values, std::uint8_t* output);

}  // namespace dudenoise::dude
