#include "papers/cooccurrence/apply.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "common/lane_sums.hpp"
#include "common/lanes.hpp"

namespace dudenoise::cooccurrence {
namespace {

using Levels = std::array<float, byte_values>;

// Smaller shares are dropped. Most levels have one, and all together they move the peak of the
// blurred posterior by a small part of a level.
constexpr float negligible = 1e-5F;

class Decider final {
public:
    Decider(const Model& model, Rule rule) : model_(model), rule_(rule) {
        for (Index index = 0; index < static_cast<Index>(gains_.size()); ++index) {
            const double ratio = static_cast<double>(index - byte_values) / rule.loss_width;
            const auto gain = static_cast<float>(std::exp(-ratio * ratio / 2));
            gains_[index] = gain < negligible ? 0 : gain;
        }
    }

    // For a centre that is black or white.
    [[nodiscard]] DUDENOISE_INLINE std::uint8_t answer(const std::uint8_t* centre,
                                                       Index bin) const noexcept {
        alignas(64) Levels weights;
        predict(centre, bin, weights);
        // Equation 4. Between the ends, inverting the channel and weighing by it only scale.
        const bool is_black = *centre == 0;
        const double own_rate = is_black ? rule_.pepper : rule_.salt;
        const double other_rate = is_black ? rule_.salt : rule_.pepper;
        float& own = weights[*centre];
        float& other = weights[rule_.white - *centre];
        constexpr double certain = 1e9;  // A rate near zero must not overflow a float.
        own = static_cast<float>(
            std::clamp((own - own_rate) * (1 - other_rate) / own_rate, 0.0, certain));
        other = static_cast<float>(std::max(other - other_rate, 0.0));
        weights[0] = rule_.has_black ? weights[0] : 0;
        weights[rule_.white] = rule_.has_white ? weights[rule_.white] : 0;
        return least_loss(weights, *centre);
    }

private:
    // Equation 8, normalised.
    DUDENOISE_INLINE void predict(const std::uint8_t* centre, Index bin,
                                  Levels& weights) const noexcept {
        std::array<const float*, neighbours> factors{};
        for (Index neighbour = 0; neighbour < neighbours; ++neighbour) {
            const Index table = (bin * neighbours) + neighbour;
            factors[neighbour] =
                &model_.conditionals[(table * pairs) + (centre[places[neighbour]] * byte_values)];
        }
        const float* const prior = &model_.centres[bin * byte_values];
#pragma omp simd
        for (Index level = 0; level < byte_values; ++level) {
            float product = prior[level];
#pragma GCC unroll 8
            for (Index neighbour = 0; neighbour < neighbours; ++neighbour) {
                product *= factors[neighbour][level];
            }
            weights[level] = product;
        }
        LaneSums sum;
        for (Index first = 0; first < byte_values; first += LaneSums::lanes) {
            sum.add(&weights[first]);
        }
        const float scale = 1 / sum.total();
        for (float& weight : weights) {
            weight *= scale;
        }
    }

    // Equation 2: the least loss is where the posterior, blurred by the Gaussian, peaks.
    [[nodiscard]] DUDENOISE_INLINE std::uint8_t least_loss(Levels& posterior,
                                                           std::uint8_t observed) const noexcept {
        for (float& weight : posterior) {
            weight = weight < negligible ? 0 : weight;
        }
        alignas(64) Levels gains{};
        constexpr Index step = 4;  // Levels added in one sweep over the answers.
        for (Index first = 0; first < byte_values; first += step) {
            const float* const weights = &posterior[first];
            if ((weights[0] + weights[1]) + (weights[2] + weights[3]) == 0) {
                continue;
            }
            const float* const kernel = &gains_[byte_values - first];
            for (Index answer = 0; answer < byte_values; ++answer) {
                gains[answer] +=
                    ((weights[0] * kernel[answer]) + (weights[1] * kernel[answer - 1])) +
                    ((weights[2] * kernel[answer - 2]) + (weights[3] * kernel[answer - 3]));
            }
        }
        // Floats that aren't negative are in the order of their bits, which vectors can search.
        alignas(64) std::array<std::int32_t, byte_values> ranks;
        std::memcpy(ranks.data(), gains.data(), sizeof ranks);
        const auto levels = static_cast<int>(rule_.white) + 1;
        std::int32_t most = 0;
        for (int answer = 0; answer < levels; ++answer) {
            most = greater(most, ranks[answer]);
        }
        int best = levels - 1;
        for (int answer = 0; answer < levels; ++answer) {
            best = lesser(best, ranks[answer] == most ? answer : levels);
        }
        return ranks[observed] == most ? observed : static_cast<std::uint8_t>(best);
    }

    const Model& model_;
    Rule rule_;
    std::array<float, 2 * byte_values> gains_{};  // One less the loss, of errors from −256 up.
};

}  // namespace

void apply(const Executor& executor, Binned binned, const Model& model, Rule rule,
           Plane<std::uint8_t> output) {
    require(binned.image.same_shape(output), "the images differ in shape");
    require(binned.bin_count == model.bin_count, "the model has other bins");
    require(rule.white >= 1 && rule.white < byte_values && rule.loss_width > 0,
            "the rule is out of range");
    const Decider decider(model, rule);
    executor.run_vectorised(
        split_tiles(binned.image), [&](Range tiles, Index /*worker*/) DUDENOISE_INLINE {
            for_each_window(
                binned.image, tiles, [&](const std::uint8_t* centre, Index index) DUDENOISE_INLINE {
                    const bool suspect = (*centre == 0 && rule.pepper > 0) ||
                                         (*centre == rule.white && rule.salt > 0);
                    output.data[index] =
                        suspect ? decider.answer(centre, binned.bins.data[index]) : *centre;
                });
        });
}

}  // namespace dudenoise::cooccurrence
