#include "idude/answers.hpp"

#include <array>
#include <numeric>

#include "common/decision.hpp"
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

    [[nodiscard]] DUDENOISE_INLINE double replaced(const double* prior, Index z) const noexcept {
        constexpr double tiny = 1e-300;  // A level that noise never makes is intact, however rare.
        return rates[z] / (rates[z] + (intact_rate * prior[z]) + tiny);
    }

    // Sections IV-D4 and IV-E4.
    DUDENOISE_INLINE void posterior_means(const double* prior, double mean,
                                          std::uint8_t* __restrict answers) const noexcept {
        for (int z = 0; z < static_cast<int>(levels); ++z) {
            const double answer = z + (replaced(prior, z) * (mean - z)) + 0.5;
            answers[z] = static_cast<std::uint8_t>(static_cast<int>(answer));
        }
    }

    DUDENOISE_INLINE void least_risks(const double* prior, Loss loss,
                                      std::uint8_t* answers) const noexcept {
        Levels blind{};  // The risk of each answer under the prior.
        for (Index clean = 0; clean < levels; ++clean) {
            for (Index answer = 0; prior[clean] > 0 && answer < levels; ++answer) {
                blind.data()[answer] += prior[clean] * loss.row(clean)[answer];
            }
        }
        Levels risks{};
        for (Index z = 0; z < levels; ++z) {
            const double share = replaced(prior, z);
            for (Index answer = 0; answer < levels; ++answer) {
                risks.data()[answer] =
                    (share * blind.data()[answer]) + ((1 - share) * loss.row(z)[answer]);
            }
            answers[z] = static_cast<std::uint8_t>(best_answer(risks.data(), levels, z));
        }
    }
};

}  // namespace

void answer_impulses(const Executor& executor, ErrorDistributions errors, const double* rates,
                     Loss loss, Answers answers) {
    const Index levels = (errors.width + 1) / 2;
    const Impulses channel{rates, levels, 1 - std::accumulate(rates, rates + levels, 0.0)};
    const auto answer = [&](const double* prior, double mean, std::uint8_t* row) DUDENOISE_INLINE {
        if (loss.data == nullptr) {
            channel.posterior_means(prior, mean, row);
        } else {
            channel.least_risks(prior, loss, row);
        }
    };
    for_each_prior(executor, errors, loss, answers, answer);
}

void apply(const Executor& executor, const Contexts& contexts, const Classes& classes,
           Volume<const std::uint8_t> answers, const std::uint8_t* frozen, Bytes noisy,
           Plane<std::uint8_t> estimate) {
    contexts.require_shape_of(noisy);
    contexts.require_shape_of(estimate);
    require(answers.depth == classes.count() && answers.height == byte_values &&
                answers.width == byte_values,
            "the answers have the wrong shape");
    executor.run(split_samples(contexts.size()), [&](Range range, Index /*worker*/) {
        const std::uint16_t* const activity = contexts.activity.data();
        const std::uint16_t* const prediction = contexts.prediction.data();
        const std::uint8_t* const class_of = classes.class_of();
        const std::uint8_t* const observed = noisy.data;
        const std::uint8_t* const table = answers.data;
        const std::uint8_t* const keep = frozen;
        std::uint8_t* const output = estimate.data;
#pragma GCC unroll 4
        for (Index i = range.begin; i < range.end; ++i) {
            const Index row = class_of[activity[i]];
            const Index level = prediction[i] / prediction_unit;
            if (keep[row] == 0) {
                output[i] = table[(((row * byte_values) + level) * byte_values) + observed[i]];
            }
        }
    });
}

}  // namespace dudenoise::idude
