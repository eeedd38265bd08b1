#include "pages/network/inputs.hpp"

namespace dudenoise::network {

Inputs::Inputs(const std::uint8_t* bytes, Index size, const std::vector<Index>& offsets,
               Positions positions)
    : bytes_(bytes), positions_(positions), width_(static_cast<Index>(offsets.size())) {
    require(!offsets.empty(), "there are no inputs");
    const auto [first, last] = std::minmax_element(offsets.begin(), offsets.end());
    require(*first > -size && *last < size, "an offset is larger than the buffer");
    const Range allowed{-*first, size - *last - run_length + 1};
    require(std::all_of(positions.data, positions.data + positions.size,
                        [&](Index at) { return at >= allowed.begin && at < allowed.end; }),
            "an input lies outside the buffer");
    for (Index column = 0; column < width_; ++column) {
        const Index length = runs_.empty() ? run_length : column - runs_.back().column;
        if (length == run_length || offsets[column] != runs_.back().offset + length) {
            runs_.push_back({offsets[column], column});
        }
    }
}

void Inputs::tabulate(const Executor& executor, Bytes extras, Plane<std::uint8_t> table) const {
    require(table.height == samples() && extras.height == samples() &&
                table.width == width_ + extras.width,
            "the table doesn't fit");
    executor.run(split_samples(samples()), [&](Range range, Index) {
        std::vector<std::uint8_t> row(width_ + run_length);
        for (Index sample = range.begin; sample < range.end; ++sample) {
            read(place(sample), row.data());
            std::copy_n(row.data(), width_, table.row(sample));
            std::copy_n(extras.row(sample), extras.width, table.row(sample) + width_);
        }
    });
}

}  // namespace dudenoise::network
