// What iDUDE keeps of each sample's context between the passes of one iteration.
#pragma once

#include <cstdint>

#include "common/buffer.hpp"
#include "common/histogram.hpp"

namespace dudenoise::idude {

// Fixed-point units. Integers make every sum exact, whatever the threads and instruction set.
inline constexpr int prediction_unit = 16;  // Steps of `prediction` in a gray level.
inline constexpr int spread_unit = 2;       // Steps of `spread` in a gray level.
inline constexpr int residual_unit = 16;    // Steps of `residual` in one spread.

inline constexpr Index activity_levels = 4096;
inline constexpr std::uint16_t no_data = activity_levels - 1;  // The activity of an invalid sample.

inline constexpr Index max_classes = 255;  // One more, for invalid samples, still fits a byte.
inline constexpr Index max_patterns = Index{1} << 16;

// Where a piece lies in its frame. Kernels that look at only some samples pick them by their place
// in the frame, so that the pieces' statistics add up to the frame's own.
struct Placement final {
    Index top;
    Index left;
    Index frame_height;
    Index frame_width;

    [[nodiscard]] Index frame_size() const noexcept { return frame_height * frame_width; }
    [[nodiscard]] Index in_frame(Index y, Index x) const noexcept {
        return ((top + y) * frame_width) + left + x;
    }
};

struct Contexts final {
    Contexts(Index rows, Index columns) : Contexts(rows, columns, {0, 0, rows, columns}) {}

    Contexts(Index rows, Index columns, Placement where)
        : height(rows),
          width(columns),
          placement(where),
          prediction(size()),
          activity(size()),
          pattern(size()),
          spread(size()),
          residual(size()) {}

    [[nodiscard]] Index size() const noexcept { return height * width; }

    template <class T>
    void require_shape_of(Plane<T> image) const {
        require(image.height == height && image.width == width, "the images differ in shape");
    }

    Index height;
    Index width;
    Placement placement;
    bool has_gaps = false;             // Whether any `activity` may be `no_data`.
    Index settled_classes = 0;         // The classes that `settle` used; zero until it has run.
    Index patterns = 1;                // Every `pattern` is below this.
    Buffer<std::uint16_t> prediction;  // x̃. `settle` replaces it by 256 × class + x̂.
    Buffer<std::uint16_t> activity;    // A, which decides the conditioning class.
    Buffer<std::uint16_t> pattern;     // The texture, which splits it into prediction classes.
    Buffer<std::uint8_t> spread;       // How far the nearest neighbours lie from x̃; never zero.
    Buffer<std::int8_t> residual;      // (target − x̃) / spread.
};

// The quantiser Q, from activity to conditioning class. Invalid samples fall in one past the last.
class Classes final {
public:
    // `class_of` has an entry for each activity level, and never decreases.
    Classes(const std::uint8_t* class_of, Index count) : count_(count), class_of_(activity_levels) {
        require(count >= 1 && count <= max_classes, "the number of classes is out of range");
        for (Index activity = 0; activity < no_data; ++activity) {
            require(class_of[activity] < count &&
                        (activity == 0 || class_of[activity - 1] <= class_of[activity]),
                    "the classes must rise with activity");
            class_of_[activity] = class_of[activity];
        }
        class_of_[no_data] = static_cast<std::uint8_t>(count);
    }

    [[nodiscard]] Index count() const noexcept { return count_; }
    [[nodiscard]] const std::uint8_t* class_of() const noexcept { return class_of_.data(); }

private:
    Index count_;
    Buffer<std::uint8_t> class_of_;
};

}  // namespace dudenoise::idude
