// The samples of an image, grouped by context and in scan order within each group.
#pragma once

#include <cstdint>
#include <vector>

#include "common/buffer.hpp"
#include "common/executor.hpp"
#include "papers/dude/context.hpp"
#include "papers/sdude/scan.hpp"

namespace dudenoise::sdude {

struct Sample final {
    std::uint32_t position;
    std::uint8_t symbol;
};

struct Subsequences final {
    Buffer<Sample> samples;
    std::vector<Index> starts;  // Of each context's samples, and then their end.
};

// `symbols` is one plane, of fewer than 2^32 samples.
[[nodiscard]] Subsequences group_by_context(const Executor& executor, const dude::Symbols& symbols,
                                            const std::vector<dude::Offset>& neighbours, Scan scan);

}  // namespace dudenoise::sdude
