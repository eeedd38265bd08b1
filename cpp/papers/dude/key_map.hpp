// A hash table from keys to positive integers, for context spaces too large to index.
#pragma once

#include <cstdint>
#include <utility>

#include "common/buffer.hpp"
#include "papers/dude/context.hpp"

namespace dudenoise::dude {

struct Entry final {
    Key key;
    std::int64_t value;
};

// Open addressing in one flat array: a node-based std::unordered_map is several times as slow.
class KeyMap final {
public:
    // `amount` must be positive: a value of zero marks a free slot.
    void add(Key key, std::int64_t amount) {
        Entry& slot = slots_[find(key)];
        const bool fresh = slot.value == 0;
        slot = {key, slot.value + amount};
        if (fresh && 2 * ++used_ > slots_.size()) {
            grow();
        }
    }

    // The sum added under `key`, zero if none.
    [[nodiscard]] std::int64_t operator[](Key key) const noexcept {
        return slots_[find(key)].value;
    }

    template <class Visit>
    void for_each(const Visit& visit) const {
        for (const Entry& slot : slots_) {
            if (slot.value != 0) {
                visit(slot);
            }
        }
    }

private:
    [[nodiscard]] Index find(Key key) const noexcept {
        constexpr Key golden_ratio = 0x9E3779B97F4A7C15;  // Fibonacci hashing.
        auto index = static_cast<Index>((key * golden_ratio) >> (max_key_bits - slot_bits_));
        while (slots_[index].value != 0 && slots_[index].key != key) {
            index = (index + 1) & (slots_.size() - 1);
        }
        return index;
    }

    [[gnu::noinline]] void grow() {
        const Buffer<Entry> old = std::exchange(slots_, Buffer<Entry>(2 * slots_.size()));
        ++slot_bits_;
        for (const Entry& slot : old) {
            if (slot.value != 0) {
                slots_[find(slot.key)] = slot;
            }
        }
    }

    int slot_bits_ = 8;
    Index used_ = 0;
    Buffer<Entry> slots_{Index{1} << slot_bits_};
};

}  // namespace dudenoise::dude
