#include <cstring>

#include "common/decision.hpp"
#include "common/lane_sums.hpp"
#include "common/lanes.hpp"
#include "papers/idude/answers.hpp"
#include "papers/idude/prior.hpp"

namespace dudenoise::idude {
namespace {

// These floors keep products from being subnormal, which would be slow. The first also lets an
// observation stand where the prior gives it almost no probability.
constexpr double least_prior = 1e-12;
constexpr double least_likelihood = 1e-20;

using Weights = std::array<float, byte_values>;

// One column of Π: the likelihood of each clean level, given what was observed.
struct Likelihood final {
    alignas(64) Weights weights{};
    Range support{byte_values, 0};  // In whole vectors.
};

std::vector<Likelihood> columns_of(Plane<const double> channel) {
    std::vector<Likelihood> columns(byte_values);
    for (Index clean = 0; clean < channel.height; ++clean) {
        for (Index z = 0; z < channel.width; ++z) {
            if (channel.row(clean)[z] >= least_likelihood) {
                Likelihood& column = columns[z];
                column.weights[clean] = static_cast<float>(channel.row(clean)[z]);
                column.support.begin =
                    std::min(column.support.begin, clean / LaneSums::lanes * LaneSums::lanes);
                column.support.end = ((clean / LaneSums::lanes) + 1) * LaneSums::lanes;
            }
        }
    }
    return columns;
}

// `moments` is the prior times each level.
DUDENOISE_INLINE inline float posterior_mean(const Weights& prior, const Weights& moments,
                                             const Likelihood& likelihood) noexcept {
    LaneSums mass;
    LaneSums moment;
    for (Index first = likelihood.support.begin; first < likelihood.support.end;
         first += LaneSums::lanes) {
        mass.add_products(&prior[first], &likelihood.weights[first]);
        moment.add_products(&moments[first], &likelihood.weights[first]);
    }
    return moment.total() / mass.total();
}

DUDENOISE_INLINE inline Index least_risk(const Weights& prior, const Likelihood& likelihood,
                                         Loss loss, Index z) noexcept {
    Levels risks{};
    for (Index clean = likelihood.support.begin;
         clean < std::min(likelihood.support.end, loss.height); ++clean) {
        const double weight = prior[clean] * likelihood.weights[clean];
        for (Index answer = 0; answer < loss.width; ++answer) {
            risks[answer] += weight * loss.row(clean)[answer];
        }
    }
    return best_answer(risks.data(), loss.width, z);
}

void mark_needed(const Executor& executor, const Contexts& contexts, Bytes noisy, Answers answers) {
    std::fill_n(answers.data, answers.size(), std::uint8_t{0});
    executor.run(split_samples(contexts.size()), [&](Range range, Index /*worker*/) {
        for (Index i = range.begin; i < range.end; ++i) {
            const Index index = (contexts.prediction[i] * byte_values) + noisy.data[i];
            if (index < answers.size()) {  // Or the sample is invalid.
                __atomic_store_n(answers.data + index, 1, __ATOMIC_RELAXED);
            }
        }
    });
}

}  // namespace

void answer_channel(const Executor& executor, const Contexts& contexts, Bytes noisy,
                    ErrorDistributions errors, Plane<const double> channel, Loss loss,
                    Answers answers) {
    contexts.require_shape_of(noisy);
    const Index levels = (errors.width + 1) / 2;
    require(levels <= byte_values && channel.height == levels && channel.width == levels,
            "the channel doesn't match the levels");
    const std::vector<Likelihood> columns = columns_of(channel);
    mark_needed(executor, contexts, noisy, answers);

    const auto answer = [&](const double* probabilities, double /*mean*/,
                            std::uint8_t* row) DUDENOISE_INLINE {
        const auto next_needed = [&](Index from) {
            const void* const mark = std::memchr(row + from, 1, levels - from);
            return mark == nullptr ? levels : static_cast<const std::uint8_t*>(mark) - row;
        };
        Index z = next_needed(0);
        if (z == levels) {
            return;
        }
        alignas(64) Weights prior;
        alignas(64) Weights moments;
        for (int clean = 0; clean < byte_values; ++clean) {
            prior[clean] = static_cast<float>(greater(probabilities[clean], least_prior));
            moments[clean] = prior[clean] * static_cast<float>(clean);
        }
        for (; z < levels; z = next_needed(z + 1)) {
            const Likelihood& column = columns[z];
            Index best = z;  // If the channel cannot produce it, it is left alone.
            if (loss.data != nullptr) {
                executor.checkpoint();
                best = least_risk(prior, column, loss, z);
            } else if (column.support.size() > 0) {
                best = nearest(posterior_mean(prior, moments, column));
            }
            row[z] = static_cast<std::uint8_t>(best);
        }
    };
    for_each_prior(executor, errors, loss, answers, answer);
}

}  // namespace dudenoise::idude
