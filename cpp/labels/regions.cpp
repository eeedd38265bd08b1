#include "labels/regions.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>
#include <unordered_map>

#include "common/per_worker.hpp"

namespace dudenoise::labels {
namespace {

// A part of a plane holds few labels, so each can have a dense plane of weights, which is blurred
// in vectors. Larger parts repeat less of their margins, and hold more labels.
constexpr Index part_height = 16;
constexpr Index part_width = 32;
constexpr Index part_area = part_height * part_width;
constexpr Index run_length = 16;
constexpr Index padded_width = part_width + run_length;
constexpr double infinity = std::numeric_limits<double>::infinity();

using Weight = std::uint32_t;

struct Run final {
    Weight weights __attribute__((vector_size(run_length * sizeof(Weight))));
};

// Numbers the labels of a part from 0, as they are met.
class Palette final {
public:
    void clear() {
        labels_.clear();
        slots_.clear();
        recent_.fill({gap, 0});
    }

    [[nodiscard]] Index slot_of(Label label) {
        auto& recent = recent_[label % recent_.size()];
        if (recent.first != label) {
            const auto [entry, is_new] = slots_.try_emplace(label, size());
            if (is_new) {
                labels_.push_back(label);
            }
            recent = *entry;
        }
        return recent.second;
    }

    // The slot of a label that has been met, or else `size()`.
    [[nodiscard]] Index find(Label label) const {
        const auto entry = slots_.find(label);
        return entry == slots_.end() ? size() : entry->second;
    }

    [[nodiscard]] Index size() const noexcept { return static_cast<Index>(labels_.size()); }
    [[nodiscard]] const std::vector<Label>& labels() const noexcept { return labels_; }

private:
    std::vector<Label> labels_;
    std::unordered_map<Label, Index> slots_;
    std::array<std::pair<Label, Index>, 256> recent_{};
};

struct FieldJob final {
    Volume<const Label> map;
    Volume<const Belief> beliefs;
    std::vector<Weight> taps;
    double coupling;
    Likelihoods likelihoods;
    Volume<Belief> result;
};

class FieldPart final {
public:
    explicit FieldPart(const FieldJob& job)
        : job_(job),
          radius_(static_cast<Index>(job.taps.size() / 2)),
          padded_area_((part_height + (2 * radius_)) * padded_width),
          all_(padded_area_) {}

    DUDENOISE_INLINE void update(Index plane, Range rows, Range columns) {
        load(plane, rows, columns);
        votes_.fill(0);
        for (Index y = 0; y < part_height; ++y) {
            blur_row(all_.data(), y);
        }
        for (Index at = 0; at < part_area; ++at) {
            scales_[at] = job_.coupling / std::max(votes_[at], Weight{1});
        }
        best_.fill(infinity);
        next_.fill(infinity);
        // In rising order, so that a tie goes to the lower label.
        std::sort(order_.begin(), order_.end());
        for (const Label label : order_) {
            const Weight* weights = &weights_[palette_.slot_of(label) * padded_area_];
            look_up_likelihoods(label);
            for (Index y = 0; y < part_height; ++y) {
                if (blur_row(weights, y)) {
                    rank(label, y * part_width);
                }
            }
        }
        for (Index y = rows.begin; y < rows.end; ++y) {
            for (Index x = columns.begin; x < columns.end; ++x) {
                const Index at = ((y - rows.begin) * part_width) + x - columns.begin;
                job_.result.row(plane, y)[x] = posterior(at, job_.map.row(plane, y)[x]);
            }
        }
    }

private:
    using Numbers = std::array<double, part_area>;

    [[nodiscard]] Range widened(Range range, Index length) const noexcept {
        return {std::max(range.begin - radius_, Index{0}), std::min(range.end + radius_, length)};
    }

    [[nodiscard]] Index slot_of(Label label) {
        const Index slot = palette_.slot_of(label);
        if (static_cast<Index>(weights_.size()) == slot * padded_area_) {
            weights_.resize(weights_.size() + padded_area_);
        }
        return slot;
    }

    // Adds a row of beliefs. Neighbours mostly agree, so a label's plane is seldom looked up.
    DUDENOISE_INLINE void add(const Belief* beliefs, Index count, Index start, Weight tap) {
        std::array<Label, 2> labels{gap, gap};
        std::array<Index, 2> planes{};
        const auto add_to = [&](int rank, Label label, Index at, Weight weight) DUDENOISE_INLINE {
            if (label != labels[rank]) {
                labels[rank] = label;
                planes[rank] = slot_of(label) * padded_area_;
            }
            weights_[planes[rank] + at] += weight;
            all_[at] += weight;
        };
        for (Index x = 0; x < count; ++x) {
            const auto [first, second, doubt] = beliefs[x];
            if (first != gap) {
                add_to(0, first, start + x, tap * (certain - doubt));
            }
            if (doubt != 0 && second != gap) {
                add_to(1, second, start + x, tap * doubt);
            }
        }
    }

    // Spreads the beliefs over the planes of their labels, and sums the planes of a volume.
    DUDENOISE_INLINE void load(Index plane, Range rows, Range columns) {
        palette_.clear();
        weights_.clear();
        std::fill(all_.begin(), all_.end(), 0);
        const Range planes = widened({plane, plane + 1}, job_.map.depth);
        const Range down = widened(rows, job_.map.height);
        const Range across = widened(columns, job_.map.width);
        for (Index z = planes.begin; z < planes.end; ++z) {
            const Weight tap = job_.taps[z - plane + radius_];
            for (Index y = down.begin; y < down.end; ++y) {
                const Index origin = ((y - rows.begin + radius_) * padded_width) + radius_;
                add(job_.beliefs.row(z, y) + across.begin, across.size(),
                    origin + across.begin - columns.begin, tap);
            }
        }
        // A label that is only observed has no votes, so it is not ranked.
        order_ = palette_.labels();
        observed_.fill(0);
        for (Index y = rows.begin; y < rows.end; ++y) {
            for (Index x = columns.begin; x < columns.end; ++x) {
                const Label label = job_.map.row(plane, y)[x];
                observed_[((y - rows.begin) * part_width) + x - columns.begin] =
                    label == gap ? 0 : palette_.slot_of(label);
            }
        }
    }

    // Sums the taps, `step` apart, for `Runs` runs of samples. Together they hide the latency.
    template <Index Runs>
    DUDENOISE_INLINE void convolve(const Weight* from, Index step, Weight* to) const noexcept {
        std::array<Run, Runs> sums{};
        for (const Weight tap : job_.taps) {
#pragma GCC unroll 4
            for (Index index = 0; index < Runs; ++index) {
                Run run;
                std::memcpy(&run, from + (index * run_length), sizeof run);
                sums[index].weights += tap * run.weights;
            }
            from += step;
        }
        std::memcpy(to, &sums, sizeof sums);
    }

    // Sets a row of `votes_`. Returns false, and does not, if there are none.
    DUDENOISE_INLINE bool blur_row(const Weight* plane, Index y) noexcept {
        constexpr Index runs = part_width / run_length;
        std::array<Weight, padded_width> columns;
        convolve<runs + 1>(plane + (y * padded_width), padded_width, columns.data());
        Weight any = 0;
        for (const Weight weight : columns) {
            any |= weight;
        }
        if (any != 0) {
            convolve<runs>(columns.data(), 1, &votes_[y * part_width]);
        }
        return any != 0;
    }

    // Of each label in the palette, if it is observed in a region of this one.
    void look_up_likelihoods(Label region) {
        const Likelihoods& table = job_.likelihoods;
        likelihoods_.assign(palette_.size() + 1, table.other);
        likelihoods_[palette_.slot_of(region)] = table.same;
        const std::uint64_t* end = table.pairs + table.count;
        for (const auto* pair = std::lower_bound(table.pairs, end, std::uint64_t{region} << 32U);
             pair != end && *pair >> 32U == region; ++pair) {
            likelihoods_[palette_.find(static_cast<Label>(*pair))] =
                table.values[pair - table.pairs];
        }
    }

    // For one row, keeps each sample's two least scores, which are the negated log-posteriors.
    DUDENOISE_INLINE void rank(Label label, Index start) noexcept {
        const double* likelihoods = likelihoods_.data();
        std::array<double, part_width> own;
        for (Index x = 0; x < part_width; ++x) {
            own[x] = likelihoods[observed_[start + x]];
        }
#pragma omp simd
        for (Index at = start; at < start + part_width; ++at) {
            const double posterior = (scales_[at] * votes_[at]) + own[at - start];
            const double score = votes_[at] > 0 ? -posterior : infinity;
            const double best = best_[at];
            const double next = next_[at];
            const std::int64_t first = firsts_[at];
            const std::int64_t second = score < next ? label : seconds_[at];
            seconds_[at] = score < best ? first : second;
            firsts_[at] = score < best ? label : first;
            next_[at] = std::min(next, std::max(best, score));
            best_[at] = std::min(best, score);
        }
    }

    [[nodiscard]] Belief posterior(Index at, Label observed) const noexcept {
        if (observed == gap || best_[at] == infinity) {
            return {observed, observed, 0};
        }
        const auto first = static_cast<Label>(firsts_[at]);
        if (next_[at] == infinity) {
            return {first, first, 0};
        }
        // Beyond these log odds the doubt rounds to 0, which spares most of the exponentials.
        const double odds = next_[at] - best_[at];
        const double doubt = odds > 6 ? 0 : certain / (1 + std::exp(odds));
        return {first, static_cast<Label>(seconds_[at]), static_cast<std::uint32_t>(doubt)};
    }

    const FieldJob& job_;
    Index radius_;
    Index padded_area_;
    Palette palette_;
    std::vector<Label> order_;
    std::vector<Weight> weights_;  // A plane with its margin, for each label of the palette.
    std::vector<Weight> all_;      // Their sum.
    std::vector<double> likelihoods_;
    Numbers scales_{};  // From each sample's votes to their log-prior.
    std::array<Weight, part_area> votes_{};
    Numbers best_{};
    Numbers next_{};
    std::array<Index, part_area> observed_{};  // The slots of the samples' own labels.
    // As wide as the scores, so that both fill the same vectors.
    std::array<std::int64_t, part_area> firsts_{};
    std::array<std::int64_t, part_area> seconds_{};
};

}  // namespace

std::vector<std::pair<std::uint64_t, std::int64_t>> count_pairs(const Label* regions,
                                                                const Label* observed, Index size) {
    std::unordered_map<std::uint64_t, std::int64_t> counts;
    for (Index start = 0, end = 0; start < size; start = end) {
        while (end < size && regions[end] == regions[start] && observed[end] == observed[start]) {
            ++end;
        }
        counts[(std::uint64_t{regions[start]} << 32U) | observed[start]] += end - start;
    }
    std::vector<std::pair<std::uint64_t, std::int64_t>> pairs(counts.begin(), counts.end());
    std::sort(pairs.begin(), pairs.end());
    return pairs;
}

void update_beliefs(const Executor& executor, Volume<const Label> map, const Belief* beliefs,
                    const std::vector<std::uint8_t>& taps, float coupling,
                    const Likelihoods& likelihoods, Belief* result) {
    require(taps.size() % 2 == 1, "the taps need a centre");
    require(taps.size() <= run_length + 1, "the taps are too many");
    const double sum = std::accumulate(taps.begin(), taps.end(), 0.0);
    require(certain * sum * sum * (map.depth > 1 ? sum : taps[taps.size() / 2]) < UINT32_MAX,
            "the taps are too large");
    const FieldJob job{map,
                       {beliefs, map.depth, map.height, map.width},
                       {taps.begin(), taps.end()},
                       coupling,
                       likelihoods,
                       {result, map.depth, map.height, map.width}};
    const Split rows{map.height, part_height};
    const Split columns{map.width, part_width};
    const Split tasks{map.depth * rows.tasks() * columns.tasks(), samples_per_task / part_area};
    PerWorker<FieldPart> parts(executor, tasks, job);
    executor.run_vectorised(tasks, [&](Range range, Index worker) DUDENOISE_INLINE {
        for (Index task = range.begin; task < range.end; ++task) {
            const Index line = task / columns.tasks();
            parts[worker].update(line / rows.tasks(), rows.task(line % rows.tasks()),
                                 columns.task(task % columns.tasks()));
        }
    });
}

}  // namespace dudenoise::labels
