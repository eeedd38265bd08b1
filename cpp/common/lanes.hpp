// Small pieces for loops that the compiler must vectorise, and for those that it cannot.
#pragma once

#include <algorithm>
#include <array>

#include "common/executor.hpp"

namespace dudenoise {

// By value: the references that std::min and std::max return keep some loops from vectorising.
template <class T>
[[nodiscard]] DUDENOISE_INLINE inline T lesser(T a, T b) noexcept {
    return b < a ? b : a;
}

template <class T>
[[nodiscard]] DUDENOISE_INLINE inline T greater(T a, T b) noexcept {
    return a < b ? b : a;
}

template <class T>
[[nodiscard]] DUDENOISE_INLINE inline T within(T value, T least, T most) noexcept {
    return lesser(greater(value, least), most);
}

// Rounds half up. For values that are not negative.
[[nodiscard]] DUDENOISE_INLINE inline int nearest(float value) noexcept {
    return static_cast<int>(value + 0.5F);  // NOLINT(bugprone-incorrect-roundings)
}

// A table lookup or a count takes one sample at a time. A kernel therefore works in blocks: a
// vector loop computes a block of indices, and a scalar loop with nothing else in it follows them.
inline constexpr Index block_size = 1024;

template <class T>
using Block = std::array<T, block_size>;

// Calls visit(first, size).
template <class Visit>
DUDENOISE_INLINE inline void for_each_block(Range range, const Visit& visit) {
    for (Index first = range.begin; first < range.end; first += block_size) {
        visit(first, std::min(block_size, range.end - first));
    }
}

// Calls body(i) for i below `size`, unrolled so that the loop itself costs next to nothing.
template <class Body>
DUDENOISE_INLINE inline void scalar_loop(Index size, const Body& body) {
    Index i = 0;
    for (; i + 8 <= size; i += 8) {
#pragma GCC unroll 8
        for (Index lane = 0; lane < 8; ++lane) {
            body(i + lane);
        }
        __asm__ volatile("");  // Emulated gathers would be slower than this loop as it stands.
    }
    for (; i < size; ++i) {
        body(i);
    }
}

// Fetches memory while a scalar loop runs, so that the vector loop after it doesn't wait.
DUDENOISE_INLINE inline void prefetch(const std::uint8_t* bytes, Index size) noexcept {
    for (Index line = 0; line < size; line += 64) {
        __builtin_prefetch(bytes + line, 0, 2);
    }
}

}  // namespace dudenoise
