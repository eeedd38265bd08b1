#include "labels/strays.hpp"

#include <algorithm>
#include <array>
#include <vector>

namespace dudenoise::labels {
namespace {

// A map and its regions. `holds` says whether a sample is a stray, or a stray with a given label.
struct Strays final {
    Volume<const Label> map;
    const Label* regions;

    [[nodiscard]] bool holds(Index at) const noexcept { return map.data[at] != regions[at]; }
    [[nodiscard]] bool holds(Index at, Label label) const noexcept {
        return map.data[at] == label && regions[at] != label;
    }
    [[nodiscard]] Offset shape() const noexcept { return {map.depth, map.height, map.width}; }
    [[nodiscard]] Offset place(Index at) const noexcept {
        return {at / (map.height * map.width), at / map.width % map.height, at % map.width};
    }

    // Calls visit(index) for each sample within `reach` of `centre`, along each axis.
    template <class Visit>
    void for_each_near(Offset centre, Offset reach, const Visit& visit) const {
        Offset low{};
        Offset high{};
        for (int axis = 0; axis < 3; ++axis) {
            low[axis] = std::max(centre[axis] - reach[axis], Index{0});
            high[axis] = std::min(centre[axis] + reach[axis] + 1, shape()[axis]);
        }
        for (Index z = low[0]; z < high[0]; ++z) {
            for (Index y = low[1]; y < high[1]; ++y) {
                for (Index x = low[2]; x < high[2]; ++x) {
                    visit((((z * map.height) + y) * map.width) + x);
                }
            }
        }
    }

    // Counts the strays within `reach` of the one at `centre` that share its label, itself
    // included.
    [[nodiscard]] int crowd(Index centre, Offset reach) const noexcept {
        int count = 0;
        for_each_near(place(centre), reach,
                      [&](Index at) { count += static_cast<int>(holds(at, map.data[centre])); });
        return count;
    }
};

// Calls visit(members, sides of their bounding box in rising order) for each connected set of
// `chosen` samples with one label. It clears `chosen`.
template <class Visit>
void for_each_clump(const Executor& executor, const Strays& strays, Buffer<std::uint8_t>& chosen,
                    const Visit& visit) {
    std::vector<Index> members;
    for (Index seed = 0; seed < chosen.size(); ++seed) {
        if (seed % samples_per_task == 0) {
            executor.checkpoint();
        }
        if (chosen[seed] == 0) {
            continue;
        }
        Offset low = strays.place(seed);
        Offset high = low;
        members.assign(1, seed);
        chosen[seed] = 0;
        for (std::size_t done = 0; done < members.size(); ++done) {
            const Offset place = strays.place(members[done]);
            for (int axis = 0; axis < 3; ++axis) {
                low[axis] = std::min(low[axis], place[axis]);
                high[axis] = std::max(high[axis], place[axis]);
            }
            strays.for_each_near(place, {1, 1, 1}, [&](Index at) {
                if (chosen[at] != 0 && strays.map.data[at] == strays.map.data[seed]) {
                    chosen[at] = 0;
                    members.push_back(at);
                }
            });
        }
        Offset sides{high[0] - low[0] + 1, high[1] - low[1] + 1, high[2] - low[2] + 1};
        std::sort(sides.begin(), sides.end());
        visit(members, sides);
    }
}

// Searches for lines through a stray, in the plane that the axes `down` and `across` span.
class PathSearch final {
public:
    // `gains` holds what each sample adds to a path of its own label.
    PathSearch(const Strays& strays, const std::int8_t* gains, int down, int across) noexcept
        : strays_(strays), gains_(gains), down_(down), across_(across) {
        const Offset strides{strays.map.height * strays.map.width, strays.map.width, 1};
        sizes_ = {strays.shape()[down], strays.shape()[across]};
        strides_ = {strides[down], strides[across]};
    }

    [[nodiscard]] int line_score(Index at) const noexcept {
        std::array<int, 8> paths{};
        const Offset place = strays_.place(at);
        const bool is_inner = is_inside(place[down_] - path_steps, place[across_] - path_steps) &&
                              is_inside(place[down_] + path_steps, place[across_] + path_steps);
        for (int octant = 0; octant < 8; ++octant) {
            paths[octant] =
                is_inner ? best_path<false>(at, place, octant) : best_path<true>(at, place, octant);
        }
        int best = 0;
        for (int octant = 0; octant < 8; ++octant) {
            const int back = std::max(paths[(octant + 3) % 8], paths[(octant + 4) % 8]);
            best = std::max(best, paths[octant] + back);
        }
        return best / step_score;
    }

private:
    static constexpr int ended = -(1 << 20);
    static constexpr std::array<std::array<Index, 2>, 8> moves{
        {{0, 1}, {1, 1}, {1, 0}, {1, -1}, {0, -1}, {-1, -1}, {-1, 0}, {-1, 1}}};

    // The best score of a path from `start` that mixes the moves `octant` and `octant` + 1.
    template <bool MayLeave>
    [[nodiscard]] int best_path(Index start, Offset place, int octant) const noexcept {
        const auto one = moves[octant];
        const auto other = moves[(octant + 1) % 8];
        const Index straight = (one[0] * strides_[0]) + (one[1] * strides_[1]);
        const Index turn = (other[0] * strides_[0]) + (other[1] * strides_[1]) - straight;
        const Label* map = strays_.map.data;
        const Label label = map[start];
        // Entry t + 1 is for the paths with t `other` moves. Only those in `alive` can go on.
        std::array<int, path_steps + 2> sums{};
        sums[0] = ended;
        Range alive{0, 1};
        int best = 0;
        for (Index step = 1; step <= path_steps && alive.size() > 0; ++step) {
            sums[++alive.end] = ended;
            for (Index turns = alive.end - 1; turns >= alive.begin; --turns) {
                const Index ones = step - turns;
                int sum = ended;
                if (!MayLeave || is_inside(place[down_] + (ones * one[0]) + (turns * other[0]),
                                           place[across_] + (ones * one[1]) + (turns * other[1]))) {
                    const Index at = start + (step * straight) + (turns * turn);
                    const int matches = -static_cast<int>((map[at] == label) | (map[at] == gap));
                    const int gain = ((gains_[at] + step_score) & matches) - step_score;
                    sum = std::max(sums[turns + 1], sums[turns]) + gain;
                }
                sums[turns + 1] = sum < lowest_score ? ended : sum;
                best = std::max(best, sum);
            }
            while (alive.size() > 0 && sums[alive.end] == ended) {
                --alive.end;
            }
            while (alive.size() > 0 && sums[alive.begin + 1] == ended) {
                ++alive.begin;
            }
        }
        return best;
    }

    [[nodiscard]] bool is_inside(Index row, Index column) const noexcept {
        return row >= 0 && row < sizes_[0] && column >= 0 && column < sizes_[1];
    }

    const Strays& strays_;
    const std::int8_t* gains_;
    int down_;
    int across_;
    std::array<Index, 2> sizes_{};
    std::array<Index, 2> strides_{};
};

template <class Visit>
void for_each_stray(const Executor& executor, const Strays& strays, const Visit& visit) {
    executor.run(split_samples(strays.map.size()), [&](Range samples, Index) {
        for (Index at = samples.begin; at < samples.end; ++at) {
            if (strays.holds(at)) {
                visit(at);
            }
        }
    });
}

}  // namespace

void describe_clumps(const Executor& executor, Volume<const Label> map, const Label* regions,
                     std::uint8_t* result) {
    const Strays strays{map, regions};
    std::fill_n(result, map.size(), 0);
    Buffer<std::uint8_t> chosen(map.size());
    const auto mark = [&](const std::vector<Index>& members, Index bits) {
        for (const Index member : members) {
            result[member] |= static_cast<std::uint8_t>(bits);
        }
    };
    for_each_stray(executor, strays, [&](Index at) {
        chosen[at] = 1;
        strays.for_each_near(strays.place(at), {1, 1, 1}, [&](Index near) {
            result[at] |= regions[near] == map.data[at] ? at_edge : 0;
        });
    });
    for_each_clump(executor, strays, chosen, [&](const std::vector<Index>& members, Offset sides) {
        const bool is_box = sides[1] > 1 && sides[2] < longest_extent &&
                            sides[0] * sides[1] * sides[2] == static_cast<Index>(members.size());
        mark(members, std::min(sides[2], longest_extent) | (is_box ? fills_box : 0));
    });
    if (map.depth == 1) {
        return;
    }
    for_each_stray(executor, strays, [&](Index at) {
        chosen[at] = static_cast<std::uint8_t>(strays.crowd(at, {2, 2, 2}) <= fibre_crowd);
    });
    for_each_clump(executor, strays, chosen, [&](const std::vector<Index>& members, Offset sides) {
        mark(members, sides[2] >= shortest_fibre ? in_fibre : 0);
    });
}

void score_lines(const Executor& executor, Volume<const Label> map, const Label* regions,
                 std::uint8_t* result) {
    const Strays strays{map, regions};
    std::fill_n(result, map.size(), 0);
    Buffer<std::int8_t> gains(map.size());
    for (int normal = 0; normal < (map.depth > 1 ? 3 : 1); ++normal) {
        Offset reach{crowd_radius, crowd_radius, crowd_radius};
        reach[normal] = 0;
        for_each_stray(executor, strays, [&](Index at) {
            gains[at] = static_cast<std::int8_t>(step_score - strays.crowd(at, reach));
        });
        const PathSearch search(strays, gains.data(), (normal + 1) % 3, (normal + 2) % 3);
        for_each_stray(executor, strays, [&](Index at) {
            result[at] = std::max(result[at], static_cast<std::uint8_t>(search.line_score(at)));
        });
    }
}

}  // namespace dudenoise::labels
