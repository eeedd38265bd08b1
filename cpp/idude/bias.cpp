#include "idude/bias.hpp"

#include <algorithm>
#include <array>

#include "idude/predictor.hpp"

namespace dudenoise::idude {
namespace {

constexpr int count_bits = 28;
constexpr std::int64_t count_limit = std::int64_t{1} << count_bits;

// Imagined samples without error in each class. They keep a rare texture from predicting only
// itself, at the price of a slower start for common ones.
constexpr float prior_samples = 1;

constexpr Index block = 1024;

// The activity levels that fall in the classes of `owned`.
Range activities_of(const Classes& classes, Range owned) noexcept {
    const std::uint8_t* const begin = classes.class_of();
    return {std::lower_bound(begin, begin + no_data, owned.begin) - begin,
            std::lower_bound(begin, begin + no_data, owned.end) - begin};
}

void tally_block(const Contexts& contexts, const Classes& classes, Range samples, Range activities,
                 std::int64_t* __restrict tallies) noexcept {
    const std::uint16_t* const activity = &contexts.activity[samples.begin];
    const std::uint16_t* const pattern = &contexts.pattern[samples.begin];
    const std::int8_t* const residual = &contexts.residual[samples.begin];
    const std::uint8_t* const class_of = classes.class_of();
    const Index patterns = contexts.patterns;

    // Listing this worker's samples first avoids a branch that no processor could predict.
    std::array<std::uint16_t, block> owned;
    std::size_t count = 0;
#pragma GCC unroll 4
    for (Index i = 0; i < samples.size(); ++i) {
        owned[count] = static_cast<std::uint16_t>(i);
        count += static_cast<std::size_t>(activity[i] - activities.begin) <
                         static_cast<std::size_t>(activities.size())
                     ? 1U
                     : 0U;
    }
#pragma GCC unroll 4
    for (std::size_t n = 0; n < count; ++n) {
        const Index i = owned[n];
        tallies[(class_of[activity[i]] * patterns) + pattern[i]] += (residual[i] * count_limit) + 1;
    }
}

}  // namespace

void Biases::gather(const Executor& executor, const Contexts& contexts, const Classes& classes) {
    if (tallies_.size() != classes.count() * contexts.patterns) {
        tallies_ = Buffer<std::int64_t>(classes.count() * contexts.patterns);
    }
    // Workers share out the classes, not the samples: a table each would take too much memory.
    const Split owners{classes.count(), divide_up(classes.count(), executor.threads())};
    // On a vast image, a sample of the blocks is plenty, and keeps the counts within their bits.
    const Split blocks{contexts.size(), block};
    const Index step = 1 + (contexts.size() / (count_limit / 2));
    executor.run(owners, [&](Range owned, Index /*worker*/) {
        std::fill_n(&tallies_[owned.begin * contexts.patterns], owned.size() * contexts.patterns, 0);
        const Range activities = activities_of(classes, owned);
        for (Index index = 0; index < blocks.tasks(); index += step) {
            tally_block(contexts, classes, blocks.task(index), activities, tallies_.data());
        }
    });
}

void Biases::cancel(const Executor& executor, Contexts& contexts, const Classes& classes,
                    int white) const {
    require(tallies_.size() == classes.count() * contexts.patterns, "the biases are not gathered");
    require(white >= 1 && white <= UINT8_MAX, "white is out of range");
    const auto cancel_block = [&](Index first, Index size) DUDENOISE_INLINE {
        const std::uint16_t* const activity = &contexts.activity[first];
        const std::uint16_t* const pattern = &contexts.pattern[first];
        const std::uint8_t* const class_of = classes.class_of();
        const std::int64_t* const tallies = tallies_.data();
        const Index patterns = contexts.patterns;
        std::array<std::int64_t, block> found;
#pragma GCC unroll 4
        for (Index i = 0; i < size; ++i) {
            found.data()[i] = tallies[(class_of[activity[i]] * patterns) + pattern[i]];
        }

        const std::uint8_t* __restrict spread = &contexts.spread[first];
        std::uint16_t* __restrict prediction = &contexts.prediction[first];
        const auto brightest = static_cast<float>(white);
        for (Index i = 0; i < size; ++i) {
            // The sum has 36 bits, and only AVX-512 converts more than 32: take it in two parts.
            const std::int64_t tally = found.data()[i];
            const auto high = static_cast<std::int32_t>(static_cast<std::uint64_t>(tally) >> 32);
            const auto low = static_cast<std::uint32_t>(tally);
            const float sum = (static_cast<float>(high) * (1 << (32 - count_bits))) +
                              static_cast<float>(static_cast<std::int32_t>(low >> count_bits));
            const auto count = static_cast<float>(static_cast<std::int32_t>(low % count_limit));
            const float bias = sum * spread[i] / ((count + prior_samples) * (spread_unit * residual_unit));
            const float value = (static_cast<float>(prediction[i]) / prediction_unit) + bias;
            prediction[i] = static_cast<std::uint16_t>(
                nearest(lesser(greater(value, 0.0F), brightest)) * prediction_unit);
        }
    };
    executor.run_vectorised(split_samples(contexts.size()), [&](Range range, Index) DUDENOISE_INLINE {
        for (Index first = range.begin; first < range.end; first += block) {
            cancel_block(first, std::min(block, range.end - first));
        }
    });
}

}  // namespace dudenoise::idude
