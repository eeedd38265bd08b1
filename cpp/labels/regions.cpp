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
constexpr double infinity = std::numeric_limits<double>::infinity();

using Weight = std::uint32_t;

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
          stride_(part_width + (2 * radius_)),
          padded_area_((part_height + (2 * radius_)) * stride_),
          all_(padded_area_),
          columns_(part_height * stride_) {}

    DUDENOISE_INLINE void update(Index plane, Range rows, Range columns) {
        load(plane, rows, columns);
        blur(all_.data());
        for (Index at = 0; at < part_area; ++at) {
            scales_[at] = job_.coupling / std::max(votes_[at], Weight{1});
        }
        best_.fill(infinity);
        next_.fill(infinity);
        // In rising order, so that a tie goes to the lower label.
        order_ = palette_.labels();
        std::sort(order_.begin(), order_.end());
        for (const Label label : order_) {
            blur(&weights_[palette_.slot_of(label) * padded_area_]);
            look_up_likelihoods(label);
            rank(label);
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

    void add(Label label, Index at, Weight weight) {
        const Index slot = slot_of(label);
        weights_[(slot * padded_area_) + at] += weight;
        all_[at] += weight;
    }

    // Spreads the beliefs over the planes of their labels, and sums the planes of a volume.
    void load(Index plane, Range rows, Range columns) {
        palette_.clear();
        weights_.clear();
        std::fill(all_.begin(), all_.end(), 0);
        const Range planes = widened({plane, plane + 1}, job_.map.depth);
        const Range down = widened(rows, job_.map.height);
        const Range across = widened(columns, job_.map.width);
        for (Index z = planes.begin; z < planes.end; ++z) {
            const Weight tap = job_.taps[z - plane + radius_];
            for (Index y = down.begin; y < down.end; ++y) {
                const Index origin = ((y - rows.begin + radius_) * stride_) + radius_;
                for (Index x = across.begin; x < across.end; ++x) {
                    const auto [first, second, doubt] = job_.beliefs.row(z, y)[x];
                    if (first != gap) {
                        add(first, origin + x - columns.begin, tap * (certain - doubt));
                    }
                    if (second != gap) {
                        add(second, origin + x - columns.begin, tap * doubt);
                    }
                }
            }
        }
        observed_.fill(0);
        for (Index y = rows.begin; y < rows.end; ++y) {
            for (Index x = columns.begin; x < columns.end; ++x) {
                const Label label = job_.map.row(plane, y)[x];
                observed_[((y - rows.begin) * part_width) + x - columns.begin] =
                    label == gap ? 0 : slot_of(label);
            }
        }
    }

    // Sums the taps, `step` apart, for `count` samples. That is a multiple of the part's height.
    DUDENOISE_INLINE void convolve(const Weight* from, Index step, Index count,
                                   Weight* to) const noexcept {
        using Run = Weight __attribute__((vector_size(part_height * sizeof(Weight))));
        for (Index at = 0; at < count; at += part_height) {
            Run sums{};
            for (Index tap = 0; tap <= 2 * radius_; ++tap) {
                Run run;
                std::memcpy(&run, from + at + (tap * step), sizeof run);
                sums += job_.taps[tap] * run;
            }
            std::memcpy(to + at, &sums, sizeof sums);
        }
    }

    DUDENOISE_INLINE void blur(const Weight* plane) noexcept {
        convolve(plane, stride_, part_height * stride_, columns_.data());
        for (Index y = 0; y < part_height; ++y) {
            convolve(&columns_[y * stride_], 1, part_width, &votes_[y * part_width]);
        }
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

    // Keeps each sample's two least scores, which are the negated log-posteriors.
    DUDENOISE_INLINE void rank(Label label) noexcept {
        const double* likelihoods = likelihoods_.data();
        Numbers own;
        for (Index at = 0; at < part_area; ++at) {
            own[at] = likelihoods[observed_[at]];
        }
#pragma omp simd
        for (Index at = 0; at < part_area; ++at) {
            const double posterior = (scales_[at] * votes_[at]) + own[at];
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
    Index stride_;
    Index padded_area_;
    Palette palette_;
    std::vector<Label> order_;
    std::vector<Weight> weights_;  // A plane with its margin, for each label of the palette.
    std::vector<Weight> all_;      // Their sum.
    std::vector<Weight> columns_;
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

void update_beliefs(const Executor& executor, Volume<const Label> map, const Belief* beliefs,
                    const std::vector<std::uint8_t>& taps, float coupling,
                    const Likelihoods& likelihoods, Belief* result) {
    require(taps.size() % 2 == 1, "the taps need a centre");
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
