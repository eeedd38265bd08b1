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
    // Inputs are copied in runs of this many bytes, so this many must be readable from each offset.
    static constexpr Index run_length = 16;

    // Checks that nothing is read outside `bytes`.
    Inputs(const std::uint8_t* bytes, Index size, const std::vector<Index>& offsets,
           Positions positions);

    [[nodiscard]] Index width() const noexcept { return width_; }
    [[nodiscard]] Index samples() const noexcept { return positions_.size; }

    [[nodiscard]] const std::uint8_t* place(Index sample) const noexcept {
        return bytes_ + positions_.data[sample];
    }

    DUDENOISE_INLINE void prefetch(const std::uint8_t* from) const noexcept {
        for (const Run run : runs_) {
            __builtin_prefetch(from + run.offset, 0, 2);
        }
    }

    // Copies the inputs of the sample whose `place` is `from` into `row`. It may overwrite up to
    // `run_length` bytes after the row.
    DUDENOISE_INLINE void read(const std::uint8_t* from, std::uint8_t* row) const noexcept {
        for (const Run run : runs_) {
            __builtin_memcpy(row + run.column, from + run.offset, run_length);
        }
    }

    // Writes each sample's inputs to its row of `table`, and then its row of `extras`.
    void tabulate(const Executor& executor, Bytes extras, Plane<std::uint8_t> table) const;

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
