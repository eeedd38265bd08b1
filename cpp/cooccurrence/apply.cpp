#include "cooccurrence/apply.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/lanes.hpp"

namespace dudenoise::cooccurrence {
namespace {

using Levels = std::array<float, byte_values>;

// Smaller shares are dropped: they cannot move a sum of floats, and subnormal products are slow.
constexpr float negligible = 1e-9F;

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
    [[nodiscard]] DUDENOISE_INLINE std::uint8_t answer(const std::uint8_t* centre, Index bin) const noexcept {
        alignas(64) Levels weights;
        predict(centre, bin, weights);
        // Equation 4. Between the ends, inverting the channel and weighing by it only scale.
        const bool is_black = *centre == 0;
        const double own_rate = is_black ? rule_.pepper : rule_.salt;
        const double other_rate = is_black ? rule_.salt : rule_.pepper;
        float& own = weights[*centre];
        float& other = weights[rule_.white - *centre];
        own = static_cast<float>(std::max(own - own_rate, 0.0) * (1 - other_rate) / own_rate);
        other = static_cast<float>(std::max(other - other_rate, 0.0));
        return least_loss(weights, *centre);
    }

private:
    // Equation 8, normalised.
    DUDENOISE_INLINE void predict(const std::uint8_t* centre, Index bin, Levels& weights) const noexcept {
        std::copy_n(&model_.centres[bin * byte_values], byte_values, weights.begin());
        for (Index neighbour = 0; neighbour < neighbours; ++neighbour) {
            const Index table = (bin * neighbours) + neighbour;
            const float* const factors = &model_.conditionals[(table * pairs) + (centre[places[neighbour]] * byte_values)];
            for (Index level = 0; level < byte_values; ++level) {
                weights[level] *= factors[level];
            }
        }
        const float scale = 1 / std::accumulate(weights.begin(), weights.end(), 0.0F);
        for (float& weight : weights) {
            weight *= scale;
        }
    }

    // Equation 2: the least loss is where the posterior, blurred by the Gaussian, peaks.
    [[nodiscard]] DUDENOISE_INLINE std::uint8_t least_loss(const Levels& posterior, std::uint8_t observed) const noexcept {
        alignas(64) Levels gains{};
        constexpr Index step = 8;  // Levels added in one sweep over the answers.
        for (Index first = 0; first < byte_values; first += step) {
            std::array<float, step> weights{};
            std::transform(&posterior[first], &posterior[first] + step, weights.begin(),
                           [](float weight) { return weight < negligible ? 0 : weight; });
            const float* const kernel = &gains_[byte_values - first];
            for (Index answer = 0; answer < byte_values; ++answer) {
                float gain = gains[answer];
                for (Index level = 0; level < step; ++level) {
                    gain += weights[level] * kernel[answer - level];
                }
                gains[answer] = gain;
            }
        }
        const float* const best = std::max_element(gains.data(), gains.data() + rule_.white + 1);
        return gains[observed] < *best ? static_cast<std::uint8_t>(best - gains.data()) : observed;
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
    require(rule.white >= 1 && rule.white < byte_values && rule.loss_width > 0, "the rule is out of range");
    const Decider decider(model, rule);
    executor.run_vectorised(split_tiles(binned.image), [&](Range tiles, Index /*worker*/) DUDENOISE_INLINE {
        for_each_window(binned.image, tiles, [&](const std::uint8_t* centre, Index index) DUDENOISE_INLINE {
            const bool suspect = (*centre == 0 && rule.pepper > 0) || (*centre == rule.white && rule.salt > 0);
            output.data[index] = suspect ? decider.answer(centre, binned.bins.data[index]) : *centre;
        });
    });
}

}  // namespace dudenoise::cooccurrence
