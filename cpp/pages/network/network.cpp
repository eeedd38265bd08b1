#include "pages/network/network.hpp"

#include <cmath>
#include <random>

#include "common/lanes.hpp"
#include "common/per_worker.hpp"

namespace dudenoise::network {
namespace {

// The samples that go through the layers together. More spread the overhead, but outgrow the cache.
constexpr Index prediction_batch = 32;

}  // namespace

Standardisation::Standardisation(const std::vector<float>& means, const std::vector<float>& scales)
    : width(static_cast<Index>(means.size())),
      gains(round_up(width + 1, widest_vector)),
      biases(gains.size()) {
    require(means.size() == scales.size(), "means and scales differ in number");
    for (Index i = 0; i < width; ++i) {
        gains[i] = scales[i];
        biases[i] = -means[i] * scales[i];
    }
    biases[width] = 1;
}

void Activations::load(Isa isa, const Inputs& inputs, const Standardisation& standard, Index first,
                       Index step, Index count) {
    const Index width = inputs.width();
    require(width == standard.width, "the inputs don't fit the network");
    Matrix& rows = layers_.front();
    rows.reshape(count, width + 1);
    const Index stride = rows.stride();
    places_.resize(count);
    bytes_.resize((count * stride) + Inputs::run_length);
    with_isa(isa, [&]() DUDENOISE_INLINE {
        // Each loop covers all rows before the next starts, so that their cache misses overlap.
        const std::uint8_t** const places = places_.data();
        for (Index row = 0, sample = first; row < count; ++row) {
            places[row] = inputs.place(sample);
            sample += sample + step < inputs.samples() ? step : step - inputs.samples();
        }
        for (Index row = 0; step > 1 && row < count; ++row) {
            inputs.prefetch(places[row]);
        }
        for (Index row = 0; row < count; ++row) {
            inputs.read(places[row], &bytes_[row * stride]);
        }
        const std::uint8_t* __restrict bytes = bytes_.data();
        float* __restrict entries = rows[0];
        for (Index at = 0; at < count * stride; ++at) {
            entries[at] = bytes[at];
        }
        const float* __restrict gains = standard.gains.data();
        const float* __restrict biases = standard.biases.data();
        for (float* row = entries; row < entries + (count * stride); row += stride) {
#pragma omp simd
            for (Index i = 0; i < stride; ++i) {
                row[i] = (row[i] * gains[i]) + biases[i];
            }
        }
    });
}

void Activations::forward(Isa isa, const Weights& weights) {
    for (std::size_t layer = 0; layer < weights.size(); ++layer) {
        Matrix& next = layers_[layer + 1];
        multiply(isa, layers_[layer], weights[layer], next);
        if (layer + 1 == weights.size()) {
            return;
        }
        with_isa(isa, [&]() DUDENOISE_INLINE {
            float* entries = next[0];
            const Index size = next.rows() * next.stride();
#pragma omp simd
            for (Index at = 0; at < size; ++at) {
                entries[at] = greater(entries[at], 0.0F);
            }
            for (Index at = next.columns() - 1; at < size; at += next.stride()) {
                entries[at] = 1;
            }
        });
    }
}

Network::Network(Standardisation standard, const std::vector<Index>& hidden, std::uint64_t seed)
    : standard_(std::move(standard)) {
    // The engine gives the same numbers on every platform, which the distributions do not.
    std::mt19937_64 random(seed);
    Index inputs = standard_.width + 1;
    for (std::size_t layer = 0; layer <= hidden.size(); ++layer) {
        const Index outputs = layer < hidden.size() ? hidden[layer] : 1;
        require(outputs >= 1, "a layer is empty");
        Matrix& weights = weights_.emplace_back(inputs, outputs);
        const float reach = std::sqrt(3.0F / static_cast<float>(inputs));
        for (Index row = 0; row + 1 < inputs; ++row) {
            std::generate_n(weights[row], outputs, [&] {
                return reach * (std::ldexp(static_cast<float>(random() >> 40), -23) - 1);
            });
        }
        inputs = outputs;
    }
}

void Network::predict(const Executor& executor, const Inputs& inputs, float* log_odds) const {
    const Split split{inputs.samples(), 128 * prediction_batch};
    PerWorker<Activations> workers(executor, split, weights_);
    executor.run(split, [&](Range range, Index worker) {
        Activations& activations = workers[worker];
        for (Index first = range.begin; first < range.end; first += prediction_batch) {
            const Index count = std::min(prediction_batch, range.end - first);
            activations.load(executor.isa(), inputs, standard_, first, 1, count);
            activations.forward(executor.isa(), weights_);
            for (Index row = 0; row < count; ++row) {
                log_odds[first + row] = activations.log_odds(row);
            }
        }
    });
}

}  // namespace dudenoise::network
