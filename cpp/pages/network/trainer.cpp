#include "pages/network/trainer.hpp"

#include <cmath>
#include <numeric>

#include "common/lanes.hpp"

namespace dudenoise::network {
namespace {

constexpr Index replica_count = 2;  // The averaging in `train` assumes two.
constexpr Index batch = 128;        // Larger gives steadier gradients, and fewer steps.
// The steps between averagings. More let the replicas drift apart, and fewer keep threads waiting.
constexpr Index steps_per_round = 16;
// Adam's β₁ and β₂. Higher values smooth its moments more, and follow changes more slowly.
constexpr float mean_memory = 0.9F;
constexpr float square_memory = 0.99F;
// Bounded so that the exponential stays finite.
constexpr float most_log_odds = 30;

// Returns a step that visits every sample once, each far from the last few.
Index golden_step(Index samples) noexcept {
    auto step = static_cast<Index>(0.6180339887 * static_cast<double>(samples));
    while (std::gcd(step, samples) != 1) {
        ++step;
    }
    return step;
}

Weights zeros_like(const Weights& shape) {
    Weights zeros;
    for (const Matrix& layer : shape) {
        zeros.emplace_back(layer.rows(), layer.columns());
    }
    return zeros;
}

Index entries(const Matrix& matrix) noexcept {
    return matrix.rows() * matrix.stride();
}

}  // namespace

Trainer::Replica::Replica(const Weights& shape)
    : weights(zeros_like(shape)),
      gradients(zeros_like(shape)),
      means(zeros_like(shape)),
      squares(zeros_like(shape)),
      activations(shape) {}

void Trainer::Replica::differentiate(Isa isa, const Examples& examples,
                                     const Standardisation& standard, Index first, Index step) {
    activations.load(isa, examples.inputs, standard, first, step, batch);
    activations.forward(isa, weights);
    errors.reshape(batch, 1);
    std::fill_n(errors[0], entries(errors), 0.0F);
    const Index samples = examples.inputs.samples();
    std::array<std::uint8_t, batch> outcomes;  // Fetched first, so that their cache misses overlap.
    for (Index row = 0, sample = first; row < batch; ++row) {
        outcomes[row] = examples.outcomes[sample];
        sample += sample + step < samples ? step : step - samples;
    }
    for (Index row = 0; row < batch; ++row) {
        // The gradient of the loss is the prior less the posterior.
        const float* likelihoods = examples.likelihoods.row(outcomes[row]);
        const float odds =
            std::exp(within(activations.log_odds(row), -most_log_odds, most_log_odds));
        const float joint = odds * likelihoods[1];
        errors[row][0] = (odds / (1 + odds)) - (joint / (likelihoods[0] + joint + 1e-30F));
    }
    for (auto layer = static_cast<Index>(weights.size()) - 1;; --layer) {
        const Matrix& inputs = activations[layer];
        multiply_transposed(isa, inputs, errors, gradients[layer]);
        if (layer == 0) {
            return;
        }
        transpose(isa, weights[layer], transposed);
        multiply(isa, errors, transposed, earlier_errors);
        std::swap(errors, earlier_errors);
        with_isa(isa, [&]() DUDENOISE_INLINE {
            float* __restrict passed = errors[0];
            const float* __restrict active = inputs[0];
            const Index size = entries(errors);
#pragma omp simd
            for (Index at = 0; at < size; ++at) {
                passed[at] = active[at] > 0 ? passed[at] : 0;
            }
            for (Index at = errors.columns() - 1; at < size; at += errors.stride()) {
                passed[at] = 0;
            }
        });
    }
}

void Trainer::Replica::descend(Isa isa, float rate, float decay) {
    const auto age = static_cast<float>(++steps);
    const float stride =
        rate * std::sqrt(1 - std::pow(square_memory, age)) / (1 - std::pow(mean_memory, age));
    const float kept = 1 - (rate * decay);
    with_isa(isa, [&]() DUDENOISE_INLINE {
        for (std::size_t layer = 0; layer < weights.size(); ++layer) {
            float* __restrict w = weights[layer][0];
            float* __restrict m = means[layer][0];
            float* __restrict v = squares[layer][0];
            const float* __restrict g = gradients[layer][0];
            const Index size = entries(weights[layer]);
#pragma omp simd
            for (Index at = 0; at < size; ++at) {
                m[at] += (1 - mean_memory) * (g[at] - m[at]);
                v[at] += (1 - square_memory) * ((g[at] * g[at]) - v[at]);
                w[at] = (kept * w[at]) - (stride * m[at] / std::sqrt(v[at] + 1e-12F));
            }
        }
    });
}

Trainer::Trainer(const Network& network) {
    for (Index replica = 0; replica < replica_count; ++replica) {
        replicas_.emplace_back(network.weights());
    }
}

void Trainer::train(const Executor& executor, const Examples& examples, Course course,
                    Network& network) {
    const Index samples = examples.inputs.samples();
    require(samples > 0 && examples.likelihoods.width == 2, "there are no examples");
    require(*std::max_element(examples.outcomes, examples.outcomes + samples) <
                examples.likelihoods.height,
            "an outcome has no likelihoods");
    Weights& shared = network.weights();
    require(std::equal(shared.begin(), shared.end(), replicas_[0].weights.begin(),
                       replicas_[0].weights.end(),
                       [](const Matrix& a, const Matrix& b) {
                           return a.rows() == b.rows() && a.columns() == b.columns();
                       }),
            "this trainer is for another network");
    const Index step = golden_step(samples);
    const Index rounds = divide_up(course.samples, replica_count * steps_per_round * batch);
    for (Index round = 0; round < rounds; ++round) {
        const float done = (static_cast<float>(round) + 0.5F) / static_cast<float>(rounds);
        const float rate = course.first_rate + (done * (course.last_rate - course.first_rate));
        executor.run({replica_count, 1}, [&](Range task, Index) {
            [[maybe_unused]] const FlushDenormals flushing;
            Replica& replica = replicas_[task.begin];
            for (std::size_t layer = 0; layer < shared.size(); ++layer) {
                std::copy_n(shared[layer][0], entries(shared[layer]), replica.weights[layer][0]);
            }
            for (Index turn = task.begin; turn < replica_count * steps_per_round;
                 turn += replica_count) {
                replica.differentiate(executor.isa(), examples, network.standardisation(),
                                      (next_ + (turn * batch * step)) % samples, step);
                replica.descend(executor.isa(), rate, course.decay);
            }
        });
        next_ = (next_ + (replica_count * steps_per_round * batch * step)) % samples;
        for (std::size_t layer = 0; layer < shared.size(); ++layer) {
            const float* first = replicas_[0].weights[layer][0];
            std::transform(first, first + entries(shared[layer]), replicas_[1].weights[layer][0],
                           shared[layer][0], [](float a, float b) { return (a + b) / 2; });
        }
    }
}

}  // namespace dudenoise::network
