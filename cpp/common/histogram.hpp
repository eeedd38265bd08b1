// How often each byte value occurs.
#pragma once

#include <cstdint>

#include "common/buffer.hpp"
#include "common/executor.hpp"

namespace dudenoise {

inline constexpr Index byte_values = 256;

// Runs at memory speed on bilevel data, where it precedes a denoiser of only a few passes.
[[nodiscard]] Buffer<std::int64_t> histogram(const Executor& executor, const std::uint8_t* samples,
                                             Index size);

}  // namespace dudenoise
