// What the DUDE looks at: an array of symbols, and a neighbourhood around each of them.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "common/view.hpp"

namespace dudenoise::dude {

// A context and its centre in one integer: the first neighbour in the highest bits, the centre in
// the lowest. Sorted keys are thus grouped by context, for every order at once.
using Key = std::uint64_t;
inline constexpr int max_key_bits = 64;

// Tables indexed by key are used up to this size, which still fits a core's cache; hashing beyond.
inline constexpr int max_direct_bits = 20;

struct Offset final {
    Index z = 0;
    Index y = 0;
    Index x = 0;

    friend bool operator==(Offset a, Offset b) noexcept {
        return a.z == b.z && a.y == b.y && a.x == b.x;
    }
};

// Bytes read as symbols. With two symbols, `low` stands for 0 and any other byte for 1, so a
// bilevel page needs no conversion. With more, a byte is its own symbol.
struct Symbols final {
    Volume<const std::uint8_t> bytes;
    int alphabet = 2;
    std::uint8_t low = 0;
    std::uint8_t outside = 0;  // The symbol that lies beyond the borders.
};

// The bit fields of a key.
class KeyLayout final {
public:
    KeyLayout(int alphabet, Index order) : alphabet_(alphabet) {
        require(alphabet >= 2 && alphabet <= UINT8_MAX + 1, "the alphabet needs 2 to 256 symbols");
        while ((1 << symbol_bits_) < alphabet) {
            ++symbol_bits_;
        }
        require(order >= 0 && order < max_key_bits / symbol_bits_, "the context is too large");
        order_ = static_cast<int>(order);
    }

    [[nodiscard]] int alphabet() const noexcept { return alphabet_; }
    [[nodiscard]] int order() const noexcept { return order_; }
    [[nodiscard]] int symbol_bits() const noexcept { return symbol_bits_; }
    [[nodiscard]] int bits() const noexcept { return (order_ + 1) * symbol_bits_; }

    [[nodiscard]] Key context(Key key) const noexcept { return key >> symbol_bits_; }
    [[nodiscard]] Index centre(Key key) const noexcept {
        return static_cast<Index>(key & ((Key{1} << symbol_bits_) - 1));
    }

    friend bool operator==(KeyLayout a, KeyLayout b) noexcept {
        return a.alphabet_ == b.alphabet_ && a.order_ == b.order_;
    }

private:
    int alphabet_;
    int order_ = 0;
    int symbol_bits_ = 1;
};

}  // namespace dudenoise::dude
