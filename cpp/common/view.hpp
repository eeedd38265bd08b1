// Non-owning views of contiguous samples: all that a kernel knows about an image.
#pragma once

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <type_traits>

namespace dudenoise {

// Signed, because offsets are, and wide enough for images of more than 2^31 samples.
using Index = std::ptrdiff_t;

[[nodiscard]] constexpr Index divide_up(Index value, Index divisor) noexcept {
    return (value + divisor - 1) / divisor;
}

// The core checks what memory safety rests on. Messages for users are the caller's job.
inline void require(bool condition, const char* message) {
    if (!condition) {
        throw std::invalid_argument(message);
    }
}

// A row-major image or matrix.
template <class T>
struct Plane final {
    T* data = nullptr;
    Index height = 0;
    Index width = 0;

    [[nodiscard]] Index size() const noexcept { return height * width; }
    [[nodiscard]] T* row(Index y) const noexcept { return data + (y * width); }

    template <class U>
    [[nodiscard]] bool same_shape(const Plane<U>& other) const noexcept {
        return height == other.height && width == other.width;
    }

    // NOLINTNEXTLINE(misc-explicit-constructor): as a pointer converts to one to const.
    operator Plane<const T>() const noexcept { return {data, height, width}; }
};

// A stack of planes. An image has depth 1, and a sequence height 1 as well.
template <class T>
struct Volume final {
    T* data = nullptr;
    Index depth = 0;
    Index height = 0;
    Index width = 0;

    [[nodiscard]] Index size() const noexcept { return depth * height * width; }
    [[nodiscard]] T* row(Index z, Index y) const noexcept {
        return data + (((z * height) + y) * width);
    }
    [[nodiscard]] Plane<T> plane(Index z) const noexcept { return {row(z, 0), height, width}; }

    // Other samples in this shape.
    [[nodiscard]] Volume over(T* samples) const noexcept { return {samples, depth, height, width}; }

    template <class U>
    [[nodiscard]] bool same_shape(const Volume<U>& other) const noexcept {
        return depth == other.depth && height == other.height && width == other.width;
    }
};

using Bytes = Plane<const std::uint8_t>;

// One byte for each sample, zero where it holds no data. Null means that every sample does.
using Validity = const std::uint8_t*;

}  // namespace dudenoise
