// The rows that a run's contexts touch, as symbols and with the borders filled in.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "common/buffer.hpp"
#include "common/lanes.hpp"
#include "papers/dude/context.hpp"

namespace dudenoise::dude {

// The samples in a run, which is a stretch of one row. Longer runs have less overhead, but their
// keys must stay in the first-level cache.
inline constexpr Index run_length = 2048;
inline constexpr Index vector_bytes = 64;

// Loops over these lines need no special cases, and may run on to a whole number of vectors.
// Each line is decoded once: on the way down the image it serves one row of taps after another.
class Lines final {
public:
    Lines(const Symbols& symbols, const std::vector<Offset>& taps) : symbols_(symbols) {
        require(symbols.outside < symbols.alphabet, "the outside symbol is not in the alphabet");
        const auto& bytes = symbols.bytes;
        for (const Offset tap : taps) {
            // An offset beyond the array's size reads only the outside symbol, so it is clamped
            // against overflow.
            const Index x = std::clamp(tap.x, -bytes.width, bytes.width);
            const Index shift = (x + (vector_bytes / 2)) & (vector_bytes - 1);
            const Offset origin{std::clamp(tap.z, -bytes.depth, bytes.depth),
                                std::clamp(tap.y, -bytes.height, bytes.height), x - shift};
            const Index line = find(origin);
            if (line == static_cast<Index>(lines_.size())) {
                lines_.push_back({origin, -1, nullptr});
            }
            places_.push_back({line, shift});
        }
        storage_ = Buffer<std::uint8_t>(static_cast<Index>(lines_.size()) * line_length);
        std::uint8_t* data = storage_.data();
        for (Line& line : lines_) {
            line.below = find({line.origin.z, line.origin.y + 1, line.origin.x});
            line.data = std::exchange(data, data + line_length);
        }
        for (Index line = 0; line < static_cast<Index>(lines_.size()); ++line) {
            top_down_.push_back(line);
        }
        std::sort(top_down_.begin(), top_down_.end(),
                  [&](Index a, Index b) { return lines_[a].origin.y < lines_[b].origin.y; });
    }

    // `size` is a whole number of vectors.
    DUDENOISE_INLINE void move_to(Offset start, Index size) noexcept {
        const bool one_down = start == Offset{at_.z, at_.y + 1, at_.x};
        at_ = start;
        for (const Index index : top_down_) {
            Line& line = lines_[index];
            if (one_down && line.below < static_cast<Index>(lines_.size())) {
                std::swap(line.data, lines_[line.below].data);
            } else {
                load({start.z + line.origin.z, start.y + line.origin.y, start.x + line.origin.x},
                     size + vector_bytes, line.data);
            }
        }
    }

    // The symbols that lie at the offset of a tap from each sample of the run.
    [[nodiscard]] const std::uint8_t* operator[](Index tap) const noexcept {
        return lines_[places_[tap].line].data + places_[tap].shift;
    }

private:
    static constexpr Index line_length = run_length + vector_bytes;

    struct Line final {
        Offset origin;  // From the start of the run. Taps near each other in a row share a line.
        Index below;    // The line one row down, or past the last if no tap needs it.
        std::uint8_t* data;
    };

    struct Place final {
        Index line;
        Index shift;
    };

    [[nodiscard]] Index find(Offset origin) const noexcept {
        const auto matches = [origin](const Line& line) { return line.origin == origin; };
        return std::find_if(lines_.begin(), lines_.end(), matches) - lines_.begin();
    }

    DUDENOISE_INLINE void load(Offset from, Index size, std::uint8_t* line) const noexcept {
        const auto& bytes = symbols_.bytes;
        Range inside;
        if (from.z >= 0 && from.z < bytes.depth && from.y >= 0 && from.y < bytes.height) {
            inside = {std::clamp(-from.x, Index{0}, size),
                      std::clamp(bytes.width - from.x, Index{0}, size)};
        }
        if (inside.size() > 0) {
            const std::uint8_t* const row = bytes.row(from.z, from.y) + from.x + inside.begin;
            std::copy_n(row, inside.size(), line + inside.begin);
            const std::uint8_t low = symbols_.alphabet == 2 ? symbols_.low : 0;
            const auto last = static_cast<std::uint8_t>(symbols_.alphabet - 1);
            for (Index x = 0; x < size; ++x) {
                line[x] = lesser<std::uint8_t>(line[x] ^ low, last);
            }
            if (from.y + 1 < bytes.height) {
                prefetch(row + bytes.width, inside.size());
            }
        }
        std::fill(line, line + inside.begin, symbols_.outside);
        std::fill(line + inside.end, line + size, symbols_.outside);
    }

    Symbols symbols_;
    std::vector<Line> lines_;
    std::vector<Index> top_down_;
    std::vector<Place> places_;
    Buffer<std::uint8_t> storage_;
    Offset at_{-1, -1, -1};
};

}  // namespace dudenoise::dude
