// Builds the keys of a whole run of samples at a time, in vectors.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <vector>

#include "common/executor.hpp"
#include "papers/dude/lines.hpp"

namespace dudenoise::dude {

// Tasks for a `KeyReader`, counted in runs. Its passes are so light that they need large tasks.
[[nodiscard]] inline Split split_runs(const Symbols& symbols) noexcept {
    const auto& bytes = symbols.bytes;
    const Index runs = bytes.depth * bytes.height * divide_up(bytes.width, run_length);
    return {runs, 4 * samples_per_task / std::clamp(bytes.width, vector_bytes, run_length)};
}

// The keys that `for_each_stretch` tests at once. Fewer find more blank paper between the letters,
// but take more tests.
inline constexpr Index stretch_length = 64;

template <class Word>
[[nodiscard]] DUDENOISE_INLINE inline bool is_uniform(const Word* stretch) noexcept {
    // Under heavy noise the first few keys nearly always differ, which saves testing the rest.
    constexpr Index few = 16;
    return std::memcmp(stretch, stretch + 1, few * sizeof(Word)) == 0 &&
           std::memcmp(stretch + few, stretch + few + 1,
                       (stretch_length - few - 1) * sizeof(Word)) == 0;
}

// Most of a page is blank, where all keys are equal. This calls uniform(first) for each stretch of
// equal keys, and varied(first, size) for the others.
template <class Word, class Uniform, class Varied>
DUDENOISE_INLINE inline void for_each_stretch(const Word* keys, Index size, const Uniform& uniform,
                                              const Varied& varied) {
    Index first = 0;
    for (; first + stretch_length <= size; first += stretch_length) {
        if (is_uniform(keys + first)) {
            uniform(first);
        } else {
            varied(first, stretch_length);
        }
    }
    varied(first, size - first);
}

// `Word` is the narrowest unsigned type that holds a key: the narrower, the more fit a vector.
template <class Word>
class KeyReader final {
public:
    KeyReader(const Symbols& symbols, const std::vector<Offset>& neighbours)
        : bytes_(symbols.bytes),
          layout_(symbols.alphabet, static_cast<Index>(neighbours.size())),
          lines_(symbols, with_centre(neighbours)) {}

    // Calls visit(keys, first, size) for each run, `first` being the index of its first sample.
    template <class Visit>
    DUDENOISE_INLINE void read(Range runs, const Visit& visit) {
        const Index rows = bytes_.depth * bytes_.height;
        for (Index run = runs.begin; run < runs.end; ++run) {
            const Index row = run % rows;  // Down a strip, and then on to the next.
            const Offset start{row / bytes_.height, row % bytes_.height, run / rows * run_length};
            const Index size = std::min(run_length, bytes_.width - start.x);
            const Index padded = divide_up(size, vector_bytes) * vector_bytes;
            lines_.move_to(start, padded);
            if (layout_.alphabet() == 2) {
                build_bilevel(padded);
            } else {
                build_general(padded);
            }
            visit(keys_.data(), (row * bytes_.width) + start.x, size);
        }
    }

private:
    using Eight = std::array<const std::uint8_t*, 8>;

    static std::vector<Offset> with_centre(std::vector<Offset> taps) {
        taps.emplace_back();
        return taps;
    }

    // Packs eight taps into the bits of a byte. SIMD has no shift for bytes, but these hold 0 or 1,
    // so a 16-bit shift of two at a time does the same.
    DUDENOISE_INLINE static void pack(Eight taps, Index size, std::uint8_t* __restrict packed) {
        for (Index x = 0; x < size; x += 2) {
            std::uint16_t bits = 0;
            for (Index tap = 0; tap < 8; ++tap) {
                std::uint16_t pair = 0;
                std::memcpy(&pair, taps[tap] + x, sizeof pair);
                bits |= static_cast<std::uint16_t>(pair << (7 - tap));
            }
            std::memcpy(packed + x, &bits, sizeof bits);
        }
    }

    // Gathers eight taps in a byte before widening, which is several times as fast.
    DUDENOISE_INLINE void build_bilevel(Index size) noexcept {
        Word* __restrict keys = keys_.data();
        const Index taps = layout_.order() + 1;
        for (Index first = taps - (divide_up(taps, 8) * 8); first < taps; first += 8) {
            Eight sources{};
            for (Index tap = 0; tap < 8; ++tap) {
                sources[tap] = first + tap < 0 ? zeros_.data() : lines_[first + tap];
            }
            alignas(vector_bytes) std::array<std::uint8_t, run_length> packed;
            pack(sources, size, packed.data());
            if (first <= 0) {
                std::copy_n(packed.data(), size, keys);
                continue;
            }
            for (Index x = 0; x < size; ++x) {
                keys[x] = static_cast<Word>((keys[x] << 8) | packed[x]);
            }
        }
    }

    DUDENOISE_INLINE void build_general(Index size) noexcept {
        const auto radix = static_cast<Word>(Word{1} << layout_.symbol_bits());
        Word* __restrict keys = keys_.data();
        std::fill_n(keys, size, Word{0});
        for (Index tap = 0; tap <= layout_.order(); ++tap) {
            const std::uint8_t* __restrict source = lines_[tap];
            for (Index x = 0; x < size; ++x) {
                keys[x] = static_cast<Word>((keys[x] * radix) + source[x]);
            }
        }
    }

    Volume<const std::uint8_t> bytes_;
    KeyLayout layout_;
    Lines lines_;
    Buffer<std::uint8_t> zeros_{run_length};
    Buffer<Word> keys_{run_length};
};

}  // namespace dudenoise::dude
