#include "papers/idude/bias.hpp"

#include <algorithm>

#include "common/lanes.hpp"

namespace dudenoise::idude {
namespace {

// A tally holds its count in this many low bits, and its sum of residuals in the rest.
constexpr int count_bits = 28;
constexpr std::int64_t count_limit = std::int64_t{1} << count_bits;

// A model with more classes than this, 10 MB of tallies, takes several rounds over the samples.
constexpr Index most_tallies = Index{5} << 18;
// The most tallies, over all workers, to spend on private tables: 4 MB.
constexpr Index private_tallies = Index{1} << 19;

// The step between the blocks that are tallied. On a vast frame a sample of them is enough, and
// keeps the counts within `count_bits`.
Index block_step(const Contexts& contexts) noexcept {
    return 1 + (contexts.placement.frame_size() / (count_limit / 4));
}

void require_prior(int prior_samples) {
    require(prior_samples >= 1 && prior_samples < count_limit, "the prior is out of range");
}

// The activity levels that fall in the classes of `owned`.
Range activities_of(const Classes& classes, Range owned) noexcept {
    const std::uint8_t* const begin = classes.class_of();
    return {std::lower_bound(begin, begin + no_data, owned.begin) - begin,
            std::lower_bound(begin, begin + no_data, owned.end) - begin};
}

// Adds the samples of a block to the tallies: all of them, or those whose activity is `owned`.
// The tallies start at `first_class`.
DUDENOISE_INLINE inline void tally_block(const Contexts& contexts, const Classes& classes,
                                         Range samples, Range owned, Index first_class,
                                         std::int64_t* tallies) noexcept {
    const std::uint16_t* const activity = &contexts.activity[samples.begin];
    const std::uint16_t* const pattern = &contexts.pattern[samples.begin];
    const std::int8_t* const residual = &contexts.residual[samples.begin];
    const std::uint8_t* const class_of = classes.class_of();
    const Index patterns = contexts.patterns;
    const auto tally = [=](Index i) DUDENOISE_INLINE {
        tallies[((class_of[activity[i]] - first_class) * patterns) + pattern[i]] +=
            (residual[i] * count_limit) + 1;
    };
    if (owned.size() == no_data && !contexts.has_gaps) {
        scalar_loop(samples.size(), tally);
        return;
    }

    // Listing the samples first avoids a branch that no processor could predict.
    const auto least = static_cast<std::uint16_t>(owned.begin);
    const auto span = static_cast<std::uint16_t>(owned.size());
    Block<std::uint16_t> is_owned;
    for (Index i = 0; i < samples.size(); ++i) {
        is_owned[i] = static_cast<std::uint16_t>(activity[i] - least) < span ? 1 : 0;
    }
    Block<std::uint16_t> listed;
    Index count = 0;
    scalar_loop(samples.size(), [&](Index i) DUDENOISE_INLINE {
        listed[count] = static_cast<std::uint16_t>(i);
        count += is_owned[i];
    });
    scalar_loop(count, [&](Index n) DUDENOISE_INLINE { tally(listed[n]); });
}

DUDENOISE_INLINE inline void average(const std::int64_t* __restrict tallies, Index size,
                                     int prior_samples, std::int16_t* __restrict biases) noexcept {
    for (Index i = 0; i < size; ++i) {
        // The sum has 36 bits, and only AVX-512 converts more than 32: take it in two parts.
        const auto high = static_cast<std::int32_t>(static_cast<std::uint64_t>(tallies[i]) >> 32);
        const auto low = static_cast<std::uint32_t>(tallies[i]);
        const float sum = (static_cast<float>(high) * (1 << (32 - count_bits))) +
                          static_cast<float>(static_cast<int>(low >> count_bits));
        const auto count = static_cast<float>(static_cast<int>(low % count_limit) + prior_samples);
        constexpr int scale = bias_unit / residual_unit;
        biases[i] = static_cast<std::int16_t>(static_cast<int>(sum * scale / count));
    }
}

}  // namespace

Buffer<std::int64_t> Biases::tally(const Executor& executor, const Contexts& contexts,
                                   const Classes& classes) {
    Buffer<std::int64_t> tallies(classes.count() * contexts.patterns);
    const Index step = block_step(contexts);
    for (Index y = 0; y < contexts.height; ++y) {
        executor.checkpoint();
        const Index start = contexts.placement.in_frame(y, 0);
        const Index first = y * contexts.width;
        for (Index block = divide_up(start / block_size, step) * step;
             block * block_size < start + contexts.width; block += step) {
            const Index x = (block * block_size) - start;
            const Range samples{first + std::max(x, Index{0}),
                                first + std::min(x + block_size, contexts.width)};
            tally_block(contexts, classes, samples, {0, no_data}, 0, tallies.data());
        }
    }
    return tallies;
}

Biases::Biases(Plane<const std::int64_t> tallies, int prior_samples)
    : biases_(tallies.size() + tallies.width) {
    require_prior(prior_samples);
    average(tallies.data, tallies.size(), prior_samples, biases_.data());
}

void Biases::gather(const Executor& executor, const Contexts& contexts, const Classes& classes,
                    int prior_samples) {
    require_prior(prior_samples);
    const Index size = classes.count() * contexts.patterns;
    if (biases_.size() != size + contexts.patterns) {
        biases_ = Buffer<std::int16_t>(size + contexts.patterns);
    }
    const Split rounds{classes.count(), divide_up(classes.count(), divide_up(size, most_tallies))};
    for (Index round = 0; round < rounds.tasks(); ++round) {
        gather_round(executor, contexts, classes, rounds.task(round), prior_samples);
    }
}

void Biases::gather_round(const Executor& executor, const Contexts& contexts,
                          const Classes& classes, Range round, int prior_samples) {
    const Index patterns = contexts.patterns;
    const Index size = round.size() * patterns;
    const Split blocks{contexts.size(), block_size};
    const Index step = block_step(contexts);
    const Index steps = divide_up(blocks.tasks(), step);
    // The samples are split among as many workers as can have a private table. Any further workers
    // split the classes.
    const Index copies =
        std::clamp(std::min(private_tallies / size, steps / 16), Index{1}, executor.threads());
    const Split stripes{steps, std::max(divide_up(steps, copies), Index{1})};
    const Split groups{round.size(), divide_up(round.size(), executor.threads() / copies)};
    if (tallies_.size() < copies * size) {
        tallies_ = Buffer<std::int64_t>(copies * size);
    }

    const Split shares{stripes.tasks() * groups.tasks(), 1};
    executor.run_vectorised(shares, [&](Range share, Index /*worker*/) DUDENOISE_INLINE {
        const Index copy = share.begin / groups.tasks();
        const Range group = groups.task(share.begin % groups.tasks());
        const Range owned =
            activities_of(classes, {round.begin + group.begin, round.begin + group.end});
        std::int64_t* const tallies = &tallies_[copy * size];
        std::fill_n(tallies + (group.begin * patterns), group.size() * patterns, 0);
        for (Index index = stripes.task(copy).begin; index < stripes.task(copy).end; ++index) {
            tally_block(contexts, classes, blocks.task(index * step), owned, round.begin, tallies);
        }
    });
    std::int16_t* const biases = &biases_[round.begin * patterns];
    executor.run_vectorised(
        split_samples(size), [&](Range range, Index /*worker*/) DUDENOISE_INLINE {
            for_each_block(range, [&](Index first, Index count) DUDENOISE_INLINE {
                Block<std::int64_t> sums{};
                for (Index copy = 0; copy < stripes.tasks(); ++copy) {
                    const std::int64_t* const tallies = &tallies_[(copy * size) + first];
                    for (Index i = 0; i < count; ++i) {
                        sums[i] += tallies[i];
                    }
                }
                average(sums.data(), count, prior_samples, biases + first);
            });
        });
}

}  // namespace dudenoise::idude
