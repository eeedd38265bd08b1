// A worker's copy of the part of an image that a site can touch.
//
// It stays in the cache whatever the image's width, and may be read a whole vector past any patch.
#pragma once

#include <array>
#include <utility>

#include "algebra/matrix.hpp"
#include "image/patches/grouping.hpp"

namespace dudenoise::patches {

class Region final {
public:
    Region(const Grouping& grouping, Index channels, Index reach)
        : height_(grouping.height),
          width_(grouping.width),
          channels_(channels),
          reach_(reach),
          stride_((divide_up(reach, widest_vector) | 1) *
                  widest_vector),  // Odd: no cache aliasing.
          samples_((channels * reach * stride_) + (2 * widest_vector)) {
        std::fill_n(inside_.begin(), width_, -1);
    }

    [[nodiscard]] Index channels() const noexcept { return channels_; }
    [[nodiscard]] Index stride() const noexcept { return stride_; }
    [[nodiscard]] Index patch_size() const noexcept { return height_ * width_; }

    // Regions of one site share their offsets.
    [[nodiscard]] Index offset(Point point) const noexcept {
        return ((point.y - origin_.y) * stride_) + (point.x - origin_.x);
    }
    [[nodiscard]] const float* channel(Index index) const noexcept {
        return &samples_[index * reach_ * stride_];
    }
    [[nodiscard]] float* channel(Index index) noexcept {
        return &samples_[index * reach_ * stride_];
    }

    template <class T>
    void load(Volume<const T> image, Point origin) noexcept {
        origin_ = origin;
        for_each_line(image, [](const T* __restrict from, float* __restrict to, Index size) {
            std::copy_n(from, size, to);
        });
    }

    void clear(Point origin) noexcept {
        origin_ = origin;
        std::fill(samples_.begin(), samples_.end(), 0.0F);
    }

    void add_to(Volume<float> image) noexcept {
        for_each_line(image, [](float* __restrict to, const float* __restrict from, Index size) {
            for (Index x = 0; x < size; ++x) {
                to[x] += from[x];
            }
        });
    }

    // The offset of a patch's last sample from its first.
    [[nodiscard]] Index far_corner() const noexcept {
        return ((height_ - 1) * stride_) + width_ - 1;
    }

    // Each sample becomes the sum of the far corners of all the patches that hold it.
    DUDENOISE_INLINE void spread_far_corners() noexcept {
        const Index size = channels_ * reach_ * stride_;
        float* samples = samples_.data();
        for (const auto& [step, count] : {std::pair{Index{1}, width_}, {stride_, height_}}) {
            for (Index at = 0; at < size; at += 8) {
                Eight sum{};
                for (Index from = at; from < std::min(at + (count * step), size); from += step) {
                    sum.raw += Eight::load(samples + from).raw;
                }
                sum.store(samples + at);
            }
        }
    }

    // Copies a patch into each row of `patches`: channel after channel, line after line.
    DUDENOISE_INLINE void read(Range channels, const Point* corners,
                               Matrix& patches) const noexcept {
        const Index height = height_;
        const Index width = width_;
        const Index stride = stride_;
        for (Index row = 0; row < patches.rows(); ++row) {
            float* to = patches[row];
            for (Index index = channels.begin; index < channels.end; ++index) {
                const float* from = channel(index) + offset(corners[row]);
                for (Index y = 0; y < height; ++y, from += stride, to += width) {
                    // What spills past a line, the next one overwrites.
                    Eight::load(from).store(to);
                    if (width > 8) {
                        Eight::load(from + 8).store(to + 8);
                    }
                }
            }
        }
    }

    DUDENOISE_INLINE void add(Index index, Index offset, const float* patch) noexcept {
        float* to = channel(index) + offset;
        const Index width = width_;
        const Index stride = stride_;
        const auto add_eight = [&](Index x) DUDENOISE_INLINE {
            Bits inside;
            Bits values;
            std::memcpy(&inside, &inside_[x], sizeof inside);
            std::memcpy(&values, patch + x, sizeof values);
            Eight{Eight::load(to + x).raw + reinterpret_cast<Eight::Raw>(values & inside)}.store(
                to + x);
        };
        for (Index y = height_; y > 0; --y, to += stride, patch += width) {
            add_eight(0);
            if (width > 8) {
                add_eight(8);
            }
        }
    }

private:
    using Eight = Vector<8>;
    using Bits = std::int32_t __attribute__((vector_size(32)));

    // Calls visit(line of the image, line of the region, size) where the two overlap.
    template <class T, class Visit>
    void for_each_line(Volume<T> image, const Visit& visit) noexcept {
        const Index left = std::max(origin_.x, Index{0});
        const Index size = std::min(origin_.x + reach_, image.width) - left;
        const Index bottom = std::min(origin_.y + reach_, image.height);
        for (Index index = 0; index < channels_; ++index) {
            for (Index y = std::max(origin_.y, Index{0}); y < bottom; ++y) {
                visit(image.row(index, y) + left, channel(index) + offset({y, left}), size);
            }
        }
    }

    Index height_;
    Index width_;
    Index channels_;
    Index reach_;
    Index stride_;
    Point origin_{};
    std::array<std::int32_t, max_side> inside_{};
    Buffer<float> samples_;
};

}  // namespace dudenoise::patches
