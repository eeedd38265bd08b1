// Where a network's inputs come from: bytes at fixed offsets from a position in a buffer.
#pragma once

#include <cstdint>
#include <vector>

#include "common/executor.hpp"

namespace dudenoise::network {

struct Positions final {
    const std::int64_t* data = nullptr;
    Index size = 0;
};

class Inputs final {
public:
    // So many bytes are copied at once. As many must be readable from each offset.
    static constexpr Index run_length = 16;

    // Checks that nothing is read outside `bytes`.
    Inputs(const std::uint8_t* bytes, Index size, const std::vector<Index>& offsets,
           Positions positions);

    [[nodiscard]] Index width() const noexcept { return width_; }
    [[nodiscard]] Index samples() const noexcept { return positions_.size; }

    // Overwrites up to `run_length` bytes after the row.
    DUDENOISE_INLINE void read(Index sample, std::uint8_t* row) const noexcept {
        const std::uint8_t* from = bytes_ + positions_.data[sample];
        for (const Run run : runs_) {
            __builtin_memcpy(row + run.column, from + run.offset, run_length);
        }
    }

    // A row of `table` for each sample.
    void tabulate(const Executor& executor, Plane<std::uint8_t> table) const;

private:
    struct Run final {
        Index offset;
        Index column;
    };

    const std::uint8_t* bytes_;
    Positions positions_;
    Index width_;
    std::vector<Run> runs_;
};

}  // namespace dudenoise::network
