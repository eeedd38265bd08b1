// Single-symbol denoisers and their estimated loss (Moon et al. 2011, section II-A).
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "common/buffer.hpp"
#include "common/decision.hpp"
#include "papers/dude/rule.hpp"
#include "papers/sdude/subsequences.hpp"

namespace dudenoise::sdude {

// There is a rule for each way to answer every observed symbol: 4^4 of them for four symbols.
inline constexpr Index max_symbols = 4;

// How freely the rule may change within one context.
struct Budget final {
    std::optional<Index> shifts;  // m. Without it, any number.
    double penalty = 0;           // The estimated loss that a shift must save.
};

using Tally = std::array<std::int64_t, max_symbols>;

[[nodiscard]] inline Tally tally_of(const Sample* first, const Sample* last) noexcept {
    Tally tally{};
    for (; first != last; ++first) {
        ++tally[first->symbol];
    }
    return tally;
}

// The rule that serves a stretch of samples best, which is the DUDE's, and its estimated loss.
struct BestRule final {
    BestRule(dude::Risks risks, const Tally& tally) noexcept {
        for (Index observed = 0; observed < risks.height; ++observed) {
            std::array<double, max_symbols> scores{};
            for (Index counted = 0; counted < risks.depth; ++counted) {
                for (Index answer = 0; answer < risks.width; ++answer) {
                    scores[answer] +=
                        static_cast<double>(tally[counted]) * risks.row(counted, observed)[answer];
                }
            }
            answers[observed] = best_answer(scores.data(), risks.width, observed);
            loss += scores[answers[observed]];
        }
    }

    std::array<Index, max_symbols> answers{};
    double loss = 0;
};

// ℓ(z, s): a row for each symbol, and a column for each rule.
class RuleLosses final {
public:
    explicit RuleLosses(dude::Risks risks) {
        for (Index observed = 0; observed < risks.height; ++observed) {
            rules_ *= risks.width;
        }
        losses_ = Buffer<double>(risks.depth * rules_);
        for (Index index = 0; index < losses_.size(); ++index) {
            Index digits = index % rules_;
            for (Index observed = 0; observed < risks.height; ++observed, digits /= risks.width) {
                losses_[index] += risks.row(index / rules_, observed)[digits % risks.width];
            }
        }
    }

    [[nodiscard]] Index rules() const noexcept { return rules_; }
    [[nodiscard]] const double* row(Index symbol) const noexcept {
        return &losses_[symbol * rules_];
    }

private:
    Index rules_ = 1;
    Buffer<double> losses_;
};

}  // namespace dudenoise::sdude
