#include <numeric>

#include "common/decision.hpp"
#include "papers/idude/answers.hpp"
#include "papers/idude/prior.hpp"

namespace dudenoise::idude {
namespace {

// The posterior of an impulse channel is a mixture: z itself if the sample is intact, and the
// prior if it was replaced.
struct Impulses final {
    const double* rates;
    Index levels;
    double intact_rate;
    double least_suspicion;
    bool only_extremes;

    [[nodiscard]] DUDENOISE_INLINE double replaced(const double* prior, Index z) const noexcept {
        // Avoids 0 / 0: a level that noise never makes counts as intact, however rare it is.
        constexpr double tiny = 1e-300;
        const double suspicion = rates[z] / (rates[z] + (intact_rate * prior[z]) + tiny);
        return suspicion < least_suspicion ? 0 : suspicion;
    }

    // Sections IV-D4 and IV-E4.
    DUDENOISE_INLINE void posterior_means(const double* prior, double mean,
                                          std::uint8_t* __restrict answers) const noexcept {
        const auto answer = [&](int z) DUDENOISE_INLINE {
            const double value = z + (replaced(prior, z) * (mean - z)) + 0.5;
            answers[z] = static_cast<std::uint8_t>(static_cast<int>(value));
        };
        if (only_extremes) {
            std::iota(answers, answers + byte_values, 0);
            answer(0);
            answer(static_cast<int>(levels) - 1);
            return;
        }
        for (int z = 0; z < static_cast<int>(levels); ++z) {
            answer(z);
        }
    }

    DUDENOISE_INLINE void least_risks(const double* prior, Loss loss,
                                      std::uint8_t* answers) const noexcept {
        Levels blind{};  // The risk of each answer under the prior.
        for (Index clean = 0; clean < levels; ++clean) {
            for (Index answer = 0; prior[clean] > 0 && answer < levels; ++answer) {
                blind[answer] += prior[clean] * loss.row(clean)[answer];
            }
        }
        Levels risks{};
        for (Index z = 0; z < levels; ++z) {
            const double share = replaced(prior, z);
            for (Index answer = 0; answer < levels; ++answer) {
                risks[answer] = (share * blind[answer]) + ((1 - share) * loss.row(z)[answer]);
            }
            answers[z] = static_cast<std::uint8_t>(best_answer(risks.data(), levels, z));
        }
    }
};

}  // namespace

void answer_impulses(const Executor& executor, ErrorDistributions errors, const double* rates,
                     double least_suspicion, Loss loss, Answers answers) {
    const Index levels = (errors.width + 1) / 2;
    require(levels >= 2, "the distributions have the wrong length");
    const Impulses channel{
        rates, levels, 1 - std::accumulate(rates, rates + levels, 0.0), least_suspicion,
        std::all_of(rates + 1, rates + levels - 1, [](double rate) { return rate == 0; })};
    const auto answer = [&](const double* prior, double mean, std::uint8_t* row) DUDENOISE_INLINE {
        if (loss.data == nullptr) {
            channel.posterior_means(prior, mean, row);
        } else {
            channel.least_risks(prior, loss, row);
        }
    };
    for_each_prior(executor, errors, loss, answers, answer);
}

}  // namespace dudenoise::idude
