// The shifting DUDE (Moon, Weissman and Kim 2011).
#pragma once

#include <cstdint>
#include <vector>

#include "papers/sdude/rules.hpp"

namespace dudenoise::sdude {

struct Settings final {
    std::vector<dude::Offset> neighbours;
    Scan scan = Scan::hilbert;
    Budget budget;
};

// Writes each answer s to `output` as the byte values[s]. Returns the estimated loss of the chosen
// rules, which is the least that the budget allows, and so below their true loss.
double denoise(const Executor& executor, const dude::Symbols& symbols, dude::Risks risks,
               const Settings& settings, std::vector<std::uint8_t> values, std::uint8_t* output);

// The loss that `denoise` incurs, estimated fairly: each fifth of a context's samples is judged by
// the cut that the other four give.
[[nodiscard]] double cross_validated_loss(const Executor& executor, const dude::Symbols& symbols,
                                          dude::Risks risks, const Settings& settings);

}  // namespace dudenoise::sdude
