#include <algorithm>
#include <cmath>

#include "shifts/segments.hpp"

namespace dudenoise::shifts {
namespace {

// A shift must save more than rounding can.
constexpr double least_saving = 1e-9;

// M_t(j, ·) for one number of shifts j: the least loss so far that ends in each rule.
class Level final {
public:
    explicit Level(Index rules) : losses_(rules), starts_(rules) {}

    [[nodiscard]] double least() const noexcept { return least_; }

    // Takes in the sample at `time`. Any rule may instead start here, from a loss of `entry`.
    // `Rules` is their number if the compiler should know it, or else zero.
    template <Index Rules>
    void advance(Index time, const double* step, double entry) {
        const Index rules = Rules != 0 ? Rules : static_cast<Index>(losses_.size());
        double least = INFINITY;
        Index start = 0;
        for (Index rule = 0; rule < rules; ++rule) {
            const Index began = entry < losses_[rule] ? time : starts_[rule];
            const double loss = std::min(losses_[rule], entry) + step[rule];
            starts_[rule] = began;
            losses_[rule] = loss;
            start = loss < least ? began : start;
            least = std::min(least, loss);
        }
        least_ = least;
        if (start != history_.back().start) {
            history_.push_back({time, start});
        }
    }

    // Where the last stretch began, of the best cut of the samples before `end`.
    [[nodiscard]] Index start_before(Index end) const noexcept {
        const auto is_earlier = [end](Change change) { return change.time < end; };
        return std::prev(std::partition_point(history_.begin(), history_.end(), is_earlier))->start;
    }

private:
    struct Change final {
        Index time;
        Index start;
    };

    std::vector<double> losses_;
    std::vector<Index> starts_;  // Of the last stretch on the way to each.
    double least_ = 0;
    // Tracing back needs only the leader's start, which seldom changes: far less than a table.
    std::vector<Change> history_{{0, 0}};
};

template <Index Rules>
std::vector<Index> solve(const Executor& executor, const Sample* samples, Index size,
                         const RuleLosses& losses, Budget budget) {
    // A shift leads up from the level below. With no limit, it leads from the one level to itself.
    const bool limited = budget.shifts && *budget.shifts < size - 1;
    const Index top = limited ? *budget.shifts : 0;
    const Index down = limited ? 1 : 0;
    const double price = budget.penalty + least_saving;
    std::vector<Level> levels(top + 1, Level(losses.rules()));
    for (Index time = 0; time < size; ++time) {
        if (time % 256 == 255) {
            executor.checkpoint();
        }
        const double* const step = losses.row(samples[time].symbol);
        for (Index level = top; level >= 0; --level) {
            const double entry = level >= down ? levels[level - down].least() + price : INFINITY;
            levels[level].advance<Rules>(time, step, entry);
        }
    }

    std::vector<Index> starts;
    for (Index end = size, level = top; end > 0; level -= down) {
        end = levels[level].start_before(end);
        starts.push_back(end);
    }
    std::reverse(starts.begin(), starts.end());
    return starts;
}

}  // namespace

std::vector<Index> best_shifts(const Executor& executor, const Sample* samples, Index size,
                               const RuleLosses& losses, Budget budget) {
    constexpr Index bilevel_rules = 4;
    return losses.rules() == bilevel_rules
               ? solve<bilevel_rules>(executor, samples, size, losses, budget)
               : solve<0>(executor, samples, size, losses, budget);
}

}  // namespace dudenoise::shifts
