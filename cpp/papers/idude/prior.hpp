// A class's distribution of prediction errors, turned into one of gray levels.
#pragma once

#include <algorithm>
#include <array>

#include "common/buffer.hpp"
#include "papers/idude/answers.hpp"

namespace dudenoise::idude {

// Equation 9 of Motta et al. (2011): shifts P_E to the prediction, and piles what falls outside
// the range onto black and white.
class Prior final {
public:
    // `errors` holds P_E(e) for e from −white to white.
    Prior(const double* errors, Index levels)
        : errors_(errors), white_(levels - 1), mass_(2 * levels), moment_(2 * levels) {
        for (Index bin = 0; bin <= 2 * white_; ++bin) {
            mass_[bin + 1] = mass_[bin] + errors[bin];
            moment_[bin + 1] = moment_[bin] + (errors[bin] * static_cast<double>(bin));
        }
    }

    // Writes P_X(x) for every level x, and returns its mean.
    double centre_on(Index prediction, double* probabilities) const noexcept {
        const Index black = white_ - prediction;  // The bin that lands on level 0.
        const Index top = black + white_;
        std::copy(errors_ + black, errors_ + top, probabilities);
        probabilities[0] = mass_[black + 1];
        probabilities[white_] = mass_[(2 * white_) + 1] - mass_[top];
        return moment_[top] - moment_[black] -
               (static_cast<double>(black) * (mass_[top] - mass_[black])) +
               (static_cast<double>(white_) * probabilities[white_]);
    }

private:
    const double* errors_;
    Index white_;
    Buffer<double> mass_;    // The sum of the bins before each.
    Buffer<double> moment_;  // The same, each bin weighted by its index.
};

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

}  // namespace dudenoise::idude
