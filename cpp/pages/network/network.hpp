// A small perceptron that gives the log odds of a hidden bit, learnt from noisy evidence of it.
#pragma once

#include <array>
#include <vector>

#include "algebra/matrix.hpp"
#include "pages/network/inputs.hpp"

namespace dudenoise::network {

// The last unit of each layer is a constant 1, so its weights are the biases of the next.
using Weights = std::vector<Matrix>;

// An input is (its byte − mean) × scale.
struct Standardisation final {
    Standardisation(const std::vector<float>& means, const std::vector<float>& scales);

    Index width;
    std::vector<float> gains;  // In whole vectors, with the constant unit after the inputs.
    std::vector<float> biases;
};

// The values of a batch in each layer. All layers but the output use ReLU.
class Activations final {
public:
    explicit Activations(const Weights& weights) : layers_(weights.size() + 1) {}

    // Loads `count` samples as inputs: `first`, `first` + `step` and so on, wrapping around.
    void load(Isa isa, const Inputs& inputs, const Standardisation& standard, Index first,
              Index step, Index count);
    void forward(Isa isa, const Weights& weights);

    [[nodiscard]] const Matrix& operator[](Index layer) const noexcept { return layers_[layer]; }
    [[nodiscard]] float log_odds(Index row) const noexcept { return layers_.back()[row][0]; }

private:
    std::vector<const std::uint8_t*> places_;
    std::vector<std::uint8_t> bytes_;
    std::vector<Matrix> layers_;
};

class Network final {
public:
    // `hidden` holds the widths of the layers, their constants included.
    Network(Standardisation standard, const std::vector<Index>& hidden, std::uint64_t seed);

    [[nodiscard]] const Standardisation& standardisation() const noexcept { return standard_; }
    [[nodiscard]] const Weights& weights() const noexcept { return weights_; }
    [[nodiscard]] Weights& weights() noexcept { return weights_; }

    void predict(const Executor& executor, const Inputs& inputs, float* log_odds) const;

private:
    Standardisation standard_;
    Weights weights_;
};

}  // namespace dudenoise::network
