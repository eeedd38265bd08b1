// Operations on sparse masks, whose time depends mostly on the samples that are set. A mask is one
// `bit` of each byte of a plane.
#pragma once

#include <algorithm>
#include <vector>

#include "common/bits.hpp"

namespace dudenoise::windows {

// Calls visit(index) for each sample that is set.
template <class Visit>
DUDENOISE_INLINE inline void for_each_set(const std::uint8_t* flags, Index size, std::uint8_t bit,
                                          const Visit& visit) {
    const Index whole = size - (size % 64);
    for (Index first = 0; first < whole; first += 64) {
        for_each_bit(packed_flags(flags + first, __builtin_ctz(bit)),
                     [&](Index place) DUDENOISE_INLINE { visit(first + place); });
    }
    for (Index index = whole; index < size; ++index) {
        if ((flags[index] & bit) != 0) {
            visit(index);
        }
    }
}

// Calls visit(index) for the square around a sample, as far as it lies in the plane.
template <class T, class Visit>
void for_each_around(Plane<T> plane, Index centre, Index radius, const Visit& visit) {
    const Index y = centre / plane.width;
    const Index x = centre % plane.width;
    const Index right = std::min(x + radius + 1, plane.width);
    const Index bottom = std::min(y + radius + 1, plane.height);
    for (Index row = std::max(y - radius, Index{0}); row < bottom; ++row) {
        for (Index column = std::max(x - radius, Index{0}); column < right; ++column) {
            visit((row * plane.width) + column);
        }
    }
}

[[nodiscard]] inline Index count_around(Bytes mask, std::uint8_t bit, Index centre, Index radius) {
    Index count = 0;
    for_each_around(mask, centre, radius, [&](Index index) { count += mask.data[index] & bit; });
    return count >> __builtin_ctz(bit);
}

// Grows the mask, and the list of its `members`, by up to `steps` steps. Each step adds the
// neighbours for which is_open(index) holds.
template <class IsOpen>
void grow(Plane<std::uint8_t> mask, std::uint8_t bit, std::vector<std::int64_t>& members,
          Index steps, const IsOpen& is_open) {
    std::size_t next = 0;
    for (Index step = 0; step < steps; ++step) {
        for (const std::size_t end = members.size(); next < end; ++next) {
            for_each_around(mask, members[next], 1, [&](Index index) {
                if ((mask.data[index] & bit) == 0 && is_open(index)) {
                    mask.data[index] |= bit;
                    members.push_back(index);
                }
            });
        }
    }
}

}  // namespace dudenoise::windows
