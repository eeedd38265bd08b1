#include "labels/regions.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace dudenoise::labels {
namespace {

struct Vote final {
    Label label;
    std::int64_t weight;
};

// The labels in one window are few, so a list is quicker than a table of them all.
void add_vote(std::vector<Vote>& votes, std::size_t from, Label label, std::int64_t weight) {
    for (std::size_t index = from; index < votes.size(); ++index) {
        if (votes[index].label == label) {
            votes[index].weight += weight;
            return;
        }
    }
    votes.push_back({label, weight});
}

// The weighted beliefs around each sample of a row. The planes and rows are summed first.
class RowVotes final {
public:
    RowVotes(Volume<const Belief> beliefs, const std::vector<std::uint8_t>& taps)
        : beliefs_(beliefs), taps_(taps), radius_(static_cast<Index>(taps.size() / 2)) {}

    void load(Index plane, Index row) {
        lines_.clear();
        const Range planes = window(plane, beliefs_.depth);
        const Range rows = window(row, beliefs_.height);
        for (Index z = planes.begin; z < planes.end; ++z) {
            for (Index y = rows.begin; y < rows.end; ++y) {
                lines_.emplace_back(beliefs_.row(z, y), tap(z - plane) * tap(y - row));
            }
        }
        columns_.clear();
        starts_.assign(1, 0);
        for (Index x = 0; x < beliefs_.width; ++x) {
            for (const auto& [line, weight] : lines_) {
                const auto [first, second, doubt] = line[x];
                if (first != gap) {
                    add_vote(columns_, starts_.back(), first, weight * (certain - doubt));
                }
                if (doubt != 0) {
                    add_vote(columns_, starts_.back(), second, weight * doubt);
                }
            }
            starts_.push_back(columns_.size());
        }
    }

    [[nodiscard]] const std::vector<Vote>& around(Index column) {
        votes_.clear();
        const Range columns = window(column, beliefs_.width);
        for (Index x = columns.begin; x < columns.end; ++x) {
            for (std::size_t index = starts_[x]; index < starts_[x + 1]; ++index) {
                add_vote(votes_, 0, columns_[index].label,
                         columns_[index].weight * tap(x - column));
            }
        }
        return votes_;
    }

private:
    [[nodiscard]] Range window(Index centre, Index length) const noexcept {
        return {std::max(centre - radius_, Index{0}), std::min(centre + radius_ + 1, length)};
    }
    [[nodiscard]] std::int64_t tap(Index offset) const noexcept { return taps_[offset + radius_]; }

    Volume<const Belief> beliefs_;
    const std::vector<std::uint8_t>& taps_;
    Index radius_;
    std::vector<std::pair<const Belief*, std::int64_t>> lines_;
    std::vector<Vote> columns_;
    std::vector<std::size_t> starts_;
    std::vector<Vote> votes_;
};

float likelihood_of(const Likelihoods& table, Label region, Label observed) noexcept {
    const std::uint64_t pair = (std::uint64_t{region} << 32U) | observed;
    const std::uint64_t* end = table.pairs + table.count;
    const std::uint64_t* found = std::lower_bound(table.pairs, end, pair);
    if (found != end && *found == pair) {
        return table.values[found - table.pairs];
    }
    return region == observed ? table.same : table.other;
}

Belief posterior_of(const std::vector<Vote>& votes, Label observed, float coupling,
                    const Likelihoods& likelihoods) noexcept {
    if (votes.size() < 2) {
        const Label only = votes.empty() ? observed : votes[0].label;
        return {only, only, 0};
    }
    std::int64_t total = 0;
    for (const Vote& vote : votes) {
        total += vote.weight;
    }
    // The score is negated, so that the least pair has the best score and then the lowest label.
    std::pair best{std::numeric_limits<double>::infinity(), gap};
    std::pair next = best;
    for (const auto [label, weight] : votes) {
        const double prior = coupling * static_cast<double>(weight) / static_cast<double>(total);
        if (-prior <= next.first) {  // A likelihood can only lower the score.
            const std::pair own{-prior - likelihood_of(likelihoods, label, observed), label};
            next = std::min(next, std::max(best, own));
            best = std::min(best, own);
        }
    }
    const double doubt = certain / (1 + std::exp(next.first - best.first));
    return {best.second, next.second, static_cast<std::uint32_t>(doubt)};
}

}  // namespace

void update_beliefs(const Executor& executor, Volume<const Label> map, const Belief* beliefs,
                    const std::vector<std::uint8_t>& taps, float coupling,
                    const Likelihoods& likelihoods, Belief* result) {
    require(taps.size() % 2 == 1, "the taps need a centre");
    executor.run(split_rows(map.depth * map.height, map.width), [&](Range rows, Index) {
        RowVotes votes({beliefs, map.depth, map.height, map.width}, taps);
        for (Index row = rows.begin; row < rows.end; ++row) {
            votes.load(row / map.height, row % map.height);
            for (Index x = 0; x < map.width; ++x) {
                const Index at = (row * map.width) + x;
                result[at] = map.data[at] == gap ? Belief{gap, gap, 0}
                                                 : posterior_of(votes.around(x), map.data[at],
                                                                coupling, likelihoods);
            }
        }
    });
}

}  // namespace dudenoise::labels
