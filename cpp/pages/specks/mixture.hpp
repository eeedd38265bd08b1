// Splits the blobs of one size between dirt and print, by expectation maximisation.
#pragma once

#include <cstdint>
#include <vector>

#include "common/view.hpp"

namespace dudenoise::specks {

struct MixedBlobs final {
    Index count;
    const double* shares;       // The rate of dirt at each, if the page has one blob of it.
    const double* crowds;       // The rate at each that neither process explains.
    const std::int64_t* zones;  // Print has one rate in each zone.
    const double* chances;      // Of being dirt, to start from.
};

struct MixtureModel final {
    // Zones × zones. The rates of print are this times its counts of blobs, plus `rare`.
    Plane<const double> weights;
    const double* rare;
    double most_dirt;
    Index iterations;
};

struct MixtureFit final {
    double dirt = 0;            // The number of blobs.
    std::vector<double> marks;  // The rate of print in each zone.
};

[[nodiscard]] MixtureFit fit_mixture(const MixedBlobs& blobs, const MixtureModel& model);

// Refines each blob's chance of being dirt by how common its class of shape is among the other dirt
// and the other print. Both start from `prior_blobs` of the classes' shares among all blobs.
[[nodiscard]] std::vector<double> weigh_shapes(const std::vector<double>& priors,
                                               const std::int64_t* shapes, double prior_blobs,
                                               Index iterations);

}  // namespace dudenoise::specks
