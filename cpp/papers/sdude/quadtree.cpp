#include <algorithm>
#include <functional>
#include <queue>
#include <utility>

#include "papers/sdude/segments.hpp"

namespace dudenoise::sdude {
namespace {

// A box with samples of more than one symbol, in more than one of its quadrants.
struct Fork final {
    Index parent;
    std::array<Index, 4> starts;  // Of the samples in each quadrant that has any.
    Index branches;
    Index open_branches;  // Those that are forks themselves, and not yet merged.
    double saving;        // Of estimated loss, by a rule for each branch and not one for all.
    bool merged;
};

class Quadtree final {
public:
    Quadtree(const Executor& executor, Sample* samples, Index size, Box image, dude::Risks risks)
        : executor_(executor), samples_(samples), width_(image.columns.end), risks_(risks) {
        grow({0, size}, image, none);
    }

    void prune(Budget budget) {
        using Candidate = std::pair<double, Index>;
        std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> cheapest;
        const auto offer = [&](Index index) {
            if (const Fork& fork = forks_[index]; fork.open_branches == 0) {
                cheapest.emplace(fork.saving / static_cast<double>(fork.branches - 1), index);
            }
        };
        Index shifts = 0;
        for (Index index = 0; index < static_cast<Index>(forks_.size()); ++index) {
            shifts += forks_[index].branches - 1;
            offer(index);
        }
        while (!cheapest.empty() && (shifts > budget.shifts.value_or(shifts) ||
                                     cheapest.top().first <= budget.penalty)) {
            check_at(cheapest.top().second);
            Fork& fork = forks_[cheapest.top().second];
            cheapest.pop();
            fork.merged = true;
            shifts -= fork.branches - 1;
            if (fork.parent != none) {
                --forks_[fork.parent].open_branches;
                offer(fork.parent);
            }
        }
    }

    [[nodiscard]] std::vector<Index> leaf_starts() const {
        std::vector<Index> starts{0};
        for (const Fork& fork : forks_) {
            if (!fork.merged) {
                starts.insert(starts.end(), fork.starts.begin() + 1,
                              fork.starts.begin() + fork.branches);
            }
        }
        std::sort(starts.begin(), starts.end());
        return starts;
    }

private:
    static constexpr Index none = -1;

    void check_at(Index fork) const {
        if (fork % 1024 == 0) {
            executor_.checkpoint();
        }
    }

    // Sorts the samples of `range` by quadrant, and returns the five bounds.
    std::array<Index, 5> sort_by_quadrant(Range range, Box box) {
        const Box first = quadrant(box, 0);
        const auto part = [&](Index begin, Index end, const auto& comes_first) {
            return std::partition(samples_ + begin, samples_ + end, comes_first) - samples_;
        };
        const auto is_above = [&](Sample sample) {
            return sample.position < first.rows.end * width_;
        };
        const auto is_left = [&](Sample sample) {
            return sample.position % static_cast<std::uint32_t>(width_) < first.columns.end;
        };
        const Index middle = part(range.begin, range.end, is_above);
        return {range.begin, part(range.begin, middle, is_left), middle,
                part(middle, range.end, is_left), range.end};
    }

    // Returns the loss of the best single rule for `range`.
    // NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the side.
    double grow(Range range, Box box, Index parent) {
        const Tally tally = tally_of(samples_ + range.begin, samples_ + range.end);
        const double loss = BestRule(risks_, tally).loss;
        if (*std::max_element(tally.begin(), tally.end()) == range.size()) {
            return loss;
        }
        const std::array<Index, 5> bounds = sort_by_quadrant(range, box);
        for (int index = 0; index < 4; ++index) {
            if (bounds[index + 1] - bounds[index] == range.size()) {
                return grow(range, quadrant(box, index), parent);
            }
        }

        const auto self = static_cast<Index>(forks_.size());
        check_at(self);
        forks_.push_back({parent, {}, 0, 0, loss, false});
        if (parent != none) {
            ++forks_[parent].open_branches;
        }
        for (int index = 0; index < 4; ++index) {
            if (bounds[index] < bounds[index + 1]) {
                const double part =
                    grow({bounds[index], bounds[index + 1]}, quadrant(box, index), self);
                Fork& fork = forks_[self];  // Only now: growing moves the forks.
                fork.starts[fork.branches++] = bounds[index];
                fork.saving -= part;
            }
        }
        return loss;
    }

    const Executor& executor_;
    Sample* samples_;
    Index width_;
    dude::Risks risks_;
    std::vector<Fork> forks_;
};

}  // namespace

std::vector<Index> greedy_quadtree(const Executor& executor, Sample* samples, Index size, Box image,
                                   dude::Risks risks, Budget budget) {
    Quadtree tree(executor, samples, size, image, risks);
    tree.prune(budget);
    return tree.leaf_starts();
}

}  // namespace dudenoise::sdude
