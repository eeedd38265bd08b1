// Builds the keys of a whole run of samples at a time, in vectors.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "common/executor.hpp"
#include "counts/context.hpp"

namespace dudenoise::counts {

// Samples in a run, a stretch of one row. Its keys stay in the first-level cache.
inline constexpr Index run_length = 2048;

// Tasks for a `KeyReader`, counted in runs. Its passes are so light that they need large tasks.
[[nodiscard]] inline Split split_runs(const Symbols& symbols) noexcept {
    const auto& bytes = symbols.bytes;
    const Index runs = bytes.depth * bytes.height * divide_up(bytes.width, run_length);
    return {runs, 4 * samples_per_task / std::clamp(bytes.width, Index{64}, run_length)};
}

// `Word` is the narrowest unsigned type that holds a key: the narrower, the more fit a vector.
template <class Word>
class KeyReader final {
public:
    KeyReader(const Symbols& symbols, const std::vector<Offset>& neighbours)
        : symbols_(symbols),
          symbol_bits_(KeyLayout(symbols.alphabet, 0).symbol_bits()),
          taps_(neighbours) {
        require(symbols.outside < symbols.alphabet, "the outside symbol is not in the alphabet");
        for (Offset& tap : taps_) {  // Further out is no different, and could overflow.
            tap.z = std::clamp(tap.z, -symbols.bytes.depth, symbols.bytes.depth);
            tap.y = std::clamp(tap.y, -symbols.bytes.height, symbols.bytes.height);
            tap.x = std::clamp(tap.x, -symbols.bytes.width, symbols.bytes.width);
        }
        taps_.emplace_back();
    }

    // Calls visit(keys, first, size) for each run, `first` being the index of its first sample.
    template <class Visit>
    DUDENOISE_INLINE void read(Range runs, const Visit& visit) {
        const auto& bytes = symbols_.bytes;
        const Index runs_per_row = divide_up(bytes.width, run_length);
        for (Index run = runs.begin; run < runs.end; ++run) {
            const Index row = run / runs_per_row;
            const Offset start{row / bytes.height, row % bytes.height,
                               run % runs_per_row * run_length};
            const Index size = std::min(run_length, bytes.width - start.x);
            std::fill_n(keys_.data(), size, Word{0});
            if (symbols_.alphabet == 2) {
                build_bilevel(start, size);
            } else {
                build_general(start, size);
            }
            visit(keys_.data(), (row * bytes.width) + start.x, size);
        }
    }

private:
    // Gathers eight taps in a byte before widening, which is several times as fast.
    DUDENOISE_INLINE void build_bilevel(Offset start, Index size) noexcept {
        const std::uint8_t low = symbols_.low;
        for (std::size_t first = 0; first < taps_.size(); first += 8) {
            const std::size_t count = std::min<std::size_t>(8, taps_.size() - first);
            std::fill_n(packed_.data(), size, std::uint8_t{0});
            for (std::size_t tap = first; tap < first + count; ++tap) {
                shift_in(packed_.data(), 1, start, size, taps_[tap], [low](std::uint8_t byte) {
                    return std::min<std::uint8_t>(byte ^ low, 1);
                });
            }
            Word* __restrict keys = keys_.data();
            const std::uint8_t* __restrict packed = packed_.data();
            const auto radix = static_cast<Word>(1U << count);
            for (Index x = 0; x < size; ++x) {
                keys[x] = static_cast<Word>((keys[x] * radix) + packed[x]);
            }
        }
    }

    DUDENOISE_INLINE void build_general(Offset start, Index size) noexcept {
        const auto last = static_cast<std::uint8_t>(symbols_.alphabet - 1);
        for (const Offset tap : taps_) {
            shift_in(keys_.data(), symbol_bits_, start, size, tap,
                     [last](std::uint8_t byte) { return std::min(byte, last); });
        }
    }

    // Appends to each word the symbol that lies at `tap` from its sample.
    template <class T, class Decode>
    DUDENOISE_INLINE void shift_in(T* __restrict words, int bits, Offset start, Index size,
                                   Offset tap, const Decode& decode) const noexcept {
        const auto& bytes = symbols_.bytes;
        const Offset from{start.z + tap.z, start.y + tap.y, start.x + tap.x};
        Range inside;
        if (from.z >= 0 && from.z < bytes.depth && from.y >= 0 && from.y < bytes.height) {
            inside = {std::clamp(-from.x, Index{0}, size),
                      std::clamp(bytes.width - from.x, Index{0}, size)};
            const std::uint8_t* __restrict row = bytes.row(from.z, from.y);
            for (Index x = inside.begin; x < inside.end; ++x) {
                words[x] = static_cast<T>((words[x] << bits) + decode(row[from.x + x]));
            }
        }
        const std::uint8_t outside = symbols_.outside;
        for (const Range margin : {Range{0, inside.begin}, Range{inside.end, size}}) {
            for (Index x = margin.begin; x < margin.end; ++x) {
                words[x] = static_cast<T>((words[x] << bits) + outside);
            }
        }
    }

    Symbols symbols_;
    int symbol_bits_;
    std::vector<Offset> taps_;  // The neighbours, then the centre.
    alignas(64) std::array<Word, run_length> keys_{};
    alignas(64) std::array<std::uint8_t, run_length> packed_{};
};

}  // namespace dudenoise::counts
