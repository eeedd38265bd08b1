// What the bindings of the count-based methods share.
#pragma once

#include <array>
#include <vector>

#include "bindings/arrays.hpp"
#include "papers/dude/context.hpp"

namespace dudenoise::bindings {

// Keeps alive the arrays that `dude::Symbols` only views.
struct OwnedSymbols final {
    OwnedSymbols(ByteArray bytes, int alphabet, std::uint8_t low, std::uint8_t outside, Mask mask)
        : array(std::move(bytes)),
          valid_array(std::move(mask)),
          view{volume_of(array), alphabet, low, outside},
          valid(validity_of(valid_array, array.size())) {}

    [[nodiscard]] ByteArray blank_output() const {
        return ByteArray({view.bytes.depth, view.bytes.height, view.bytes.width});
    }

    ByteArray array;
    Mask valid_array;
    dude::Symbols view;
    Validity valid;
};

using Triples = std::vector<std::array<Index, 3>>;

[[nodiscard]] inline std::vector<dude::Offset> offsets_of(const Triples& triples) {
    std::vector<dude::Offset> offsets;
    offsets.reserve(triples.size());
    for (const auto& [z, y, x] : triples) {
        offsets.push_back({z, y, x});
    }
    return offsets;
}

}  // namespace dudenoise::bindings
