#include "image/components/components.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace dudenoise::components {
namespace {

// Most of a page is blank, so it is skipped a word at a time.
Index next_ink(const std::uint8_t* page, Index at, Index end) noexcept {
    for (std::uint64_t word = 0; at + 8 <= end; at += 8) {
        std::memcpy(&word, page + at, sizeof word);
        if (word != 0) {
            break;
        }
    }
    while (at < end && page[at] == 0) {
        ++at;
    }
    return at;
}

}  // namespace

Components::Components(const Executor& executor, Bytes page)
    : height_(page.height), width_(page.width) {
    for (Index y = 0; y < page.height; ++y) {
        executor.checkpoint();
        const Range above = rows_.empty() ? Range{} : rows_.back();
        add_row(page, y, above);
        rows_.push_back({above.end, static_cast<Index>(runs_.size())});
    }
    // A run's owner comes before it, and so has been given its component already.
    for (Index y = 0; y < page.height; ++y) {
        for (Index index = rows_[y].begin; index < rows_[y].end; ++index) {
            Run& run = runs_[index];
            const Index left = run.samples.begin - (y * page.width);
            if (run.owner == index) {
                run.owner = static_cast<Index>(components_.size());
                components_.push_back({0, y, left, 0, 0, 0});
            } else {
                run.owner = runs_[run.owner].owner;
            }
            Component& component = components_[run.owner];
            const auto right =
                std::max<Index>(component.left + component.width, left + run.samples.size());
            component.area += run.samples.size();
            component.outline += 2 * (1 + run.samples.size() - run.covered);
            component.left = std::min<Index>(component.left, left);
            component.height = y + 1 - component.top;
            component.width = right - component.left;
        }
    }
}

Index Components::area(const std::uint8_t* chosen) const noexcept {
    Index sum = 0;
    for (const Component& component : components_) {
        sum += *chosen++ != 0 ? component.area : 0;
    }
    return sum;
}

void Components::list(const std::uint8_t* chosen, std::int64_t* positions,
                      std::int64_t* owners) const noexcept {
    for (const Run& run : runs_) {
        if (chosen[run.owner] != 0) {
            std::iota(positions, positions + run.samples.size(), run.samples.begin);
            positions += run.samples.size();
            if (owners != nullptr) {
                owners = std::fill_n(owners, run.samples.size(), run.owner);
            }
        }
    }
}

void Components::paint(const std::uint8_t* chosen, std::uint8_t* page) const noexcept {
    std::fill_n(page, height_ * width_, 0);
    for (const Run& run : runs_) {
        if (chosen[run.owner] != 0) {
            std::fill_n(page + run.samples.begin, run.samples.size(), 1);
        }
    }
}

void Components::count(Bytes page, std::int64_t* counts) const {
    require(page.height == height_ && page.width == width_, "the images differ in shape");
    std::fill_n(counts, components_.size(), 0);
    for (const Run& run : runs_) {
        counts[run.owner] += run.samples.size() - std::count(page.data + run.samples.begin,
                                                             page.data + run.samples.end, 0);
    }
}

void Components::sum_moments(Plane<double> table) const {
    require(table.height == static_cast<Index>(components_.size()) && table.width == moment_count,
            "the table doesn't fit");
    std::fill_n(table.data, table.size(), 0);
    const auto middle = [](Index first, Index length) {
        return static_cast<double>((2 * first) + length - 1) / 2;
    };
    for (Index row = 0; row < height_; ++row) {
        for (Index index = rows_[row].begin; index < rows_[row].end; ++index) {
            const Run& run = runs_[index];
            const Component& box = components_[run.owner];
            const auto length = static_cast<double>(run.samples.size());
            const double y = static_cast<double>(row) - middle(box.top, box.height);
            const double x = middle(run.samples.begin - (row * width_), run.samples.size()) -
                             middle(box.left, box.width);
            double* sums = table.row(run.owner);
            sums[0] += length * y;
            sums[1] += length * x;
            sums[2] += length * y * y;
            sums[3] += (length * x * x) + (length * ((length * length) - 1) / 12);
            sums[4] += length * y * x;
        }
    }
}

Index Components::owner_at(Index position) const {
    require(position >= 0 && position < height_ * width_, "a point is off the page");
    const Range row = rows_[position / width_];
    const auto end = runs_.begin() + row.end;
    const auto run = std::partition_point(runs_.begin() + row.begin, end, [=](const Run& each) {
        return each.samples.end <= position;
    });
    return run != end && run->samples.begin <= position ? run->owner : none;
}

void Components::list_points(const std::vector<Index>& order, std::int64_t* rows,
                             std::int64_t* columns) const {
    // Each component is written at its first place in the order, and copied to any later one.
    constexpr Index absent = -1;
    std::vector<Index> starts(components_.size(), absent);
    Index end = 0;
    for (const Index index : order) {
        starts[index] = starts[index] == absent ? end : starts[index];
        end += components_[index].area;
    }
    std::vector<Index> cursors = starts;
    for (const Run& run : runs_) {
        if (Index& at = cursors[run.owner]; at != absent) {
            std::fill_n(rows + at, run.samples.size(), run.samples.begin / width_);
            std::iota(columns + at, columns + at + run.samples.size(), run.samples.begin % width_);
            at += run.samples.size();
        }
    }
    end = 0;
    for (const Index index : order) {
        if (starts[index] != end) {
            std::copy_n(rows + starts[index], components_[index].area, rows + end);
            std::copy_n(columns + starts[index], components_[index].area, columns + end);
        }
        end += components_[index].area;
    }
}

Index Components::root(Index run) noexcept {
    while (runs_[run].owner != run) {
        run = runs_[run].owner = runs_[runs_[run].owner].owner;
    }
    return run;
}

void Components::add_row(Bytes page, Index y, Range above) {
    const Index end = (y + 1) * page.width;
    for (Index at = next_ink(page.data, end - page.width, end); at < end;
         at = next_ink(page.data, at, end)) {
        const auto* const blank =
            static_cast<const std::uint8_t*>(std::memchr(page.data + at, 0, end - at));
        const Range samples{at, blank == nullptr ? end : blank - page.data};
        const auto index = static_cast<Index>(runs_.size());
        runs_.push_back({samples, index, 0});
        while (above.begin < above.end &&
               runs_[above.begin].samples.end + page.width < samples.begin) {
            ++above.begin;
        }
        for (Index other = above.begin;
             other < above.end && runs_[other].samples.begin + page.width <= samples.end; ++other) {
            const Range over = runs_[other].samples;
            runs_[index].covered += std::min(over.end + page.width, samples.end) -
                                    std::max(over.begin + page.width, samples.begin);
            const Index theirs = root(other);
            const Index ours = root(index);
            runs_[std::max(theirs, ours)].owner = std::min(theirs, ours);
        }
        at = samples.end;
    }
}

}  // namespace dudenoise::components
