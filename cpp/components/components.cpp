#include "components/components.hpp"

#include <cstring>

namespace dudenoise::components {
namespace {

// Most of a page is blank, so it is skipped a word at a time.
Index next_ink(const std::uint8_t* row, Index x, Index width) noexcept {
    for (std::uint64_t word = 0; x + 8 <= width; x += 8) {
        std::memcpy(&word, row + x, sizeof word);
        if (word != 0) {
            break;
        }
    }
    while (x < width && row[x] == 0) {
        ++x;
    }
    return x;
}

}  // namespace

Components::Components(const Executor& executor, Bytes page) {
    std::vector<Range> rows;
    for (Index y = 0; y < page.height; ++y) {
        executor.checkpoint();
        const Range above = rows.empty() ? Range{} : rows.back();
        add_row(page.row(y), page.width, above);
        rows.push_back({above.end, static_cast<Index>(runs_.size())});
    }
    // A run's owner comes before it, and so has been given its component already.
    for (Index y = 0; y < page.height; ++y) {
        for (Index index = rows[y].begin; index < rows[y].end; ++index) {
            Run& run = runs_[index];
            if (run.owner == index) {
                run.owner = static_cast<Index>(components_.size());
                components_.push_back({0, y, run.columns.begin, 0, 0});
            } else {
                run.owner = runs_[run.owner].owner;
            }
            Component& component = components_[run.owner];
            const auto right = std::max<Index>(component.left + component.width, run.columns.end);
            component.area += run.columns.size();
            component.left = std::min<Index>(component.left, run.columns.begin);
            component.height = y + 1 - component.top;
            component.width = right - component.left;
            ink_ += run.columns.size();
        }
    }
}

void Components::list_owners(std::int64_t* owners) const noexcept {
    for (const Run& run : runs_) {
        owners = std::fill_n(owners, run.columns.size(), run.owner);
    }
}

Index Components::root(Index run) noexcept {
    while (runs_[run].owner != run) {
        run = runs_[run].owner = runs_[runs_[run].owner].owner;
    }
    return run;
}

void Components::add_row(const std::uint8_t* row, Index width, Range above) {
    for (Index x = next_ink(row, 0, width); x < width; x = next_ink(row, x, width)) {
        const Range columns{x, std::find(row + x, row + width, 0) - row};
        const auto index = static_cast<Index>(runs_.size());
        runs_.push_back({columns, index});
        while (above.begin < above.end && runs_[above.begin].columns.end < columns.begin) {
            ++above.begin;
        }
        for (Index other = above.begin;
             other < above.end && runs_[other].columns.begin <= columns.end; ++other) {
            const Index theirs = root(other);
            const Index ours = root(index);
            runs_[std::max(theirs, ours)].owner = std::min(theirs, ours);
        }
        x = columns.end;
    }
}

}  // namespace dudenoise::components
