#include "papers/sdude/sdude.hpp"

#include <numeric>

#include "papers/sdude/segments.hpp"

namespace dudenoise::sdude {
namespace {

constexpr Index folds = 5;

// Adds up loss(samples, size) over the contexts, in an order that the threads don't change.
template <class Loss>
double sum_over_contexts(const Executor& executor, const dude::Symbols& symbols,
                         const Settings& settings, const Loss& loss) {
    Subsequences grouped = group_by_context(executor, symbols, settings.neighbours, settings.scan);
    const auto contexts = static_cast<Index>(grouped.starts.size()) - 1;
    const Split split{contexts, divide_up(contexts + 1, 1024)};
    std::vector<double> sums(split.tasks());
    executor.run(split, [&](Range range, Index /*worker*/) {
        double sum = 0;
        for (Index context = range.begin; context < range.end; ++context) {
            const Index first = grouped.starts[context];
            sum += loss(&grouped.samples[first], grouped.starts[context + 1] - first);
        }
        sums[range.begin / split.grain] = sum;
    });
    return std::accumulate(sums.begin(), sums.end(), 0.0);
}

void require_sound(const dude::Symbols& symbols, dude::Risks risks, Budget budget) {
    require(symbols.alphabet <= max_symbols, "the alphabet is too large for S-DUDE");
    dude::require_match(risks, symbols.alphabet);
    require(budget.shifts.value_or(0) >= 0 && budget.penalty >= 0, "the budget is negative");
}

// The estimated loss of held-out samples, under the rules that would have answered each had it
// joined the `trained` ones, as in the DUDE's own estimate.
double held_out_loss(dude::Risks risks, const Tally& trained, const Tally& held_out) noexcept {
    double loss = 0;
    for (Index imagined = 0; imagined < risks.height; ++imagined) {
        Tally joined = trained;
        ++joined[imagined];
        const Index answer = BestRule(risks, joined).answers[imagined];
        for (Index symbol = 0; symbol < risks.depth; ++symbol) {
            loss += static_cast<double>(held_out[symbol]) * risks.row(symbol, imagined)[answer];
        }
    }
    return loss;
}

}  // namespace

double denoise(const Executor& executor, const dude::Symbols& symbols, dude::Risks risks,
               const Settings& settings, std::vector<std::uint8_t> values, std::uint8_t* output) {
    require_sound(symbols, risks, settings.budget);
    values.resize(max_symbols);
    const RuleLosses losses(risks);
    const Box image{{0, symbols.bytes.height}, {0, symbols.bytes.width}};
    return sum_over_contexts(executor, symbols, settings, [&](Sample* samples, Index size) {
        std::vector<Index> starts =
            settings.scan == Scan::quadtree
                ? greedy_quadtree(executor, samples, size, image, risks, settings.budget)
                : best_shifts(executor, samples, size, losses, settings.budget);
        starts.push_back(size);
        double loss = 0;
        for (std::size_t stretch = 0; stretch + 1 < starts.size(); ++stretch) {
            const Sample* const first = samples + starts[stretch];
            const Sample* const last = samples + starts[stretch + 1];
            // Found again from the counts, so that ties break exactly as the DUDE's do.
            const BestRule rule(risks, tally_of(first, last));
            for (const Sample* sample = first; sample != last; ++sample) {
                output[sample->position] = values[rule.answers[sample->symbol]];
            }
            loss += rule.loss;
        }
        return loss;
    });
}

double cross_validated_loss(const Executor& executor, const dude::Symbols& symbols,
                            dude::Risks risks, const Settings& settings) {
    require_sound(symbols, risks, settings.budget);
    require(settings.scan != Scan::quadtree, "a quadtree's leaves have no order to hold out by");
    const RuleLosses losses(risks);
    return sum_over_contexts(executor, symbols, settings, [&](const Sample* samples, Index size) {
        double loss = 0;
        std::vector<Sample> training;
        for (Index fold = 0; fold < std::min(folds, size); ++fold) {
            training.clear();  // Here a position is the place in the subsequence.
            for (Index place = 0; place < size; ++place) {
                if (place % folds != fold) {
                    training.push_back({static_cast<std::uint32_t>(place), samples[place].symbol});
                }
            }
            const auto count = static_cast<Index>(training.size());
            std::vector<Index> ends =
                best_shifts(executor, training.data(), count, losses, settings.budget);
            ends.push_back(count);
            Index first = 0;
            Index place = fold;
            for (std::size_t stretch = count == 0 ? 0 : 1; stretch < ends.size(); ++stretch) {
                const Index last = ends[stretch];
                Tally held_out{};
                for (; place < (last < count ? training[last].position : size); place += folds) {
                    ++held_out[samples[place].symbol];
                }
                loss += held_out_loss(
                    risks, tally_of(training.data() + first, training.data() + last), held_out);
                first = last;
            }
        }
        return loss;
    });
}

}  // namespace dudenoise::sdude
