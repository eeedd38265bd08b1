// Fits a network by maximum likelihood, with Adam (Kingma and Ba 2015).
//
// A step is too short to share among threads. So two replicas each take some steps on samples of
// their own, and are then averaged. Their number is fixed, so the threads don't change the result.
#pragma once

#include "pages/network/network.hpp"

namespace dudenoise::network {

struct Examples final {
    Inputs inputs;
    const std::uint8_t* outcomes;  // What was observed at each sample.
    // For each outcome, its probability if the hidden bit is 0, and if it is 1.
    Plane<const float> likelihoods;
};

// The schedule of one call to `Trainer::train`.
struct Course final {
    Index samples;
    float first_rate;  // The learning rate falls in a straight line.
    float last_rate;
    float decay;  // The weight decay. Each step multiplies it by the learning rate.
};

class Trainer final {
public:
    explicit Trainer(const Network& network);

    // Goes on from where the last call stopped, in the examples and in Adam's moments.
    void train(const Executor& executor, const Examples& examples, Course course, Network& network);

private:
    struct Replica final {
        explicit Replica(const Weights& shape);

        void differentiate(Isa isa, const Examples& examples, const Standardisation& standard,
                           Index first, Index step);
        void descend(Isa isa, float rate, float decay);

        Weights weights;
        Weights gradients;
        Weights means;
        Weights squares;
        Activations activations;
        Matrix errors;
        Matrix earlier_errors;
        Matrix transposed;
        Index steps = 0;
    };

    std::vector<Replica> replicas_;
    Index next_ = 0;
};

}  // namespace dudenoise::network
