#include <algorithm>
#include <cmath>

#include "papers/sdude/segments.hpp"

namespace dudenoise::sdude {
namespace {

// A shift must save more than rounding can.
constexpr double least_saving = 1e-9;

// M_t(j, ·) for one number of shifts j: the least loss so far that ends in each rule.
class Level final {
public:
    explicit Level(Index rules) : losses_(rules), starts_(rules) {}

    [[nodiscard]] double least() const noexcept { return least_; }

    // Takes in `repeats` equal samples from `time` on. Any rule may instead start there, from a
    // loss of `entry`.
    void advance(Index time, double repeats, const double* step, double entry) {
        const auto rules = static_cast<Index>(losses_.size());
        double least = INFINITY;
        Index start = 0;
        for (Index rule = 0; rule < rules; ++rule) {
            const Index began = entry < losses_[rule] ? time : starts_[rule];
            const double loss = std::min(losses_[rule], entry) + (repeats * step[rule]);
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

}  // namespace

std::vector<Index> best_shifts(const Executor& executor, const Sample* samples, Index size,
                               const RuleLosses& losses, Budget budget) {
    // A shift leads up from the level below. With no limit, it leads from the one level to itself.
    const bool limited = budget.shifts && *budget.shifts < size - 1;
    const Index top = limited ? *budget.shifts : 0;
    const Index down = limited ? 1 : 0;
    const double price = budget.penalty + least_saving;
    std::vector<Level> levels(top + 1, Level(losses.rules()));
    const Index steps_per_check = divide_up(Index{1} << 20, (top + 1) * losses.rules());
    // A shift inside a run of equal samples could slide to one of its ends at no loss. So the steps
    // are runs, which in a skewed context are far fewer than the samples.
    for (Index time = 0, end = 0, steps = 1; time < size; time = end, ++steps) {
        if (steps % steps_per_check == 0) {
            executor.checkpoint();
        }
        while (end < size && samples[end].symbol == samples[time].symbol) {
            ++end;
        }
        const double* const step = losses.row(samples[time].symbol);
        for (Index level = top; level >= 0; --level) {
            const double entry = level >= down ? levels[level - down].least() + price : INFINITY;
            levels[level].advance(time, static_cast<double>(end - time), step, entry);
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

}  // namespace dudenoise::sdude
