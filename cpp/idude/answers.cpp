#include "idude/answers.hpp"

#include <array>
#include <numeric>

#include "common/decision.hpp"
#include "common/lanes.hpp"
#include "idude/prior.hpp"

namespace dudenoise::idude {
namespace {

using Levels = std::array<double, byte_values>;

// Calls answer(P_X, its mean, row of answers) for every class and prediction.
template <class Answer>
void for_each_prior(const Executor& executor, ErrorDistributions errors, Loss loss, Answers answers,
                    const Answer& answer) {
    const Index levels = (errors.width + 1) / 2;
    require(levels >= 2 && levels <= byte_values && errors.width % 2 == 1,
            "the distributions have the wrong length");
    require(loss.data == nullptr || (loss.height == levels && loss.width == levels),
            "the loss doesn't match the levels");
    require(answers.depth == errors.height && answers.height == byte_values &&
                answers.width == byte_values,
            "the answers have the wrong shape");
    executor.run_vectorised(Split{errors.height, 1}, [&](Range classes, Index) DUDENOISE_INLINE {
        const Prior prior(errors.row(classes.begin), levels);
        Levels probabilities{};
        for (Index prediction = 0; prediction < levels; ++prediction) {
            const double mean = prior.centre_on(prediction, probabilities.data());
            answer(probabilities.data(), mean, answers.row(classes.begin, prediction));
        }
    });
}

// The posterior of an impulse channel is a mixture: z itself if the sample is intact, and the
// prior if it was replaced.
struct Impulses final {
    const double* rates;
    Index levels;
    double intact_rate;
    double least_suspicion;
    bool only_extremes;

    [[nodiscard]] DUDENOISE_INLINE double replaced(const double* prior, Index z) const noexcept {
        constexpr double tiny = 1e-300;  // A level that noise never makes is intact, however rare.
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

void apply(const Executor& executor, const Contexts& contexts, Volume<const std::uint8_t> answers,
           const std::uint8_t* frozen, Bytes noisy, const std::uint8_t* intact,
           Plane<std::uint8_t> estimate) {
    contexts.require_shape_of(noisy);
    contexts.require_shape_of(estimate);
    require(contexts.settled_classes > 0 && answers.depth == contexts.settled_classes &&
                answers.height == byte_values && answers.width == byte_values,
            "the answers don't match the contexts");
    std::array<bool, max_classes + 1> skipped{};
    std::copy_n(frozen, answers.depth, skipped.begin());
    skipped[answers.depth] = contexts.has_gaps;
    const bool skips = std::find(skipped.begin(), skipped.end(), true) != skipped.end();

    executor.run_vectorised(split_samples(contexts.size()), [&](Range range,
                                                                Index) DUDENOISE_INLINE {
        for_each_block(range, [&](Index first, Index size) DUDENOISE_INLINE {
            const std::uint16_t* const cell = &contexts.prediction[first];
            const std::uint8_t* const observed = noisy.data + first;
            Block<std::uint32_t> index;
            for (Index i = 0; i < size; ++i) {
                index[i] = (cell[i] * std::uint32_t{byte_values}) + observed[i];
            }
            const std::uint8_t* const table = answers.data;
            std::uint8_t* const output = estimate.data + first;
            if (!skips) {
                scalar_loop(size, [&](Index i) DUDENOISE_INLINE { output[i] = table[index[i]]; });
            }
            for (Index i = 0; skips && i < size; ++i) {
                if (!skipped[cell[i] / byte_values]) {
                    output[i] = table[index[i]];
                }
            }
            if (intact != nullptr) {
                const std::uint8_t* const known = intact + first;
                for (Index i = 0; i < size; ++i) {
                    const std::uint8_t answer = output[i];
                    const std::uint8_t sample = observed[i];
                    output[i] = known[i] != 0 ? sample : answer;
                }
            }
        });
    });
}

}  // namespace dudenoise::idude
