// The orthonormal discrete cosine transform (DCT-II) of a small square block.
#pragma once

#include <array>
#include <cmath>

#include "algebra/vector.hpp"

namespace dudenoise::sensor {

inline constexpr double pi = 3.14159265358979323846;

[[nodiscard]] inline float cosine(Index frequency, Index x, Index length) noexcept {
    const auto size = static_cast<double>(length);
    const double angle = pi * static_cast<double>(frequency * ((2 * x) + 1)) / 2 / size;
    return static_cast<float>(std::sqrt((frequency == 0 ? 1.0 : 2.0) / size) * std::cos(angle));
}

// Every instruction set works on eight floats at a time here, which is a row of the smallest block.
using Eight = Vector<8>;

template <Index Side>
using Square = std::array<float, Side * Side>;

// Returns left × right. Their rows are the strides apart, so each may be part of an image.
template <Index Side>
[[nodiscard]] DUDENOISE_INLINE inline Square<Side> product(const float* left, const float* right,
                                                           Index stride = Side,
                                                           Index left_stride = Side) noexcept {
    static_assert(Side % 8 == 0);
    Square<Side> result;
    for (Index top = 0; top < Side; top += 8) {
        for (Index column = 0; column < Side; column += 8) {
            std::array<Eight, 8> sums{};
            for (Index k = 0; k < Side; ++k) {
                const Eight line = Eight::load(right + (k * stride) + column);
#pragma GCC unroll 8
                for (Index row = 0; row < 8; ++row) {
                    sums[row].raw += left[((top + row) * left_stride) + k] * line.raw;
                }
            }
#pragma GCC unroll 8
            for (Index row = 0; row < 8; ++row) {
                sums[row].store(&result[((top + row) * Side) + column]);
            }
        }
    }
    return result;
}

template <Index Side>
class CosineTransform final {
public:
    CosineTransform() noexcept {
        for (Index frequency = 0; frequency < Side; ++frequency) {
            for (Index x = 0; x < Side; ++x) {
                basis_[(frequency * Side) + x] = cosine(frequency, x, Side);
                transposed_[(x * Side) + frequency] = basis_[(frequency * Side) + x];
            }
        }
    }

    [[nodiscard]] DUDENOISE_INLINE Square<Side> forward(const float* corner,
                                                        Index stride) const noexcept {
        const Square<Side> columns = product<Side>(basis_.data(), corner, stride);
        return product<Side>(columns.data(), transposed_.data());
    }

    [[nodiscard]] DUDENOISE_INLINE Square<Side> inverse(
        const Square<Side>& coefficients) const noexcept {
        const Square<Side> columns = product<Side>(transposed_.data(), coefficients.data());
        return product<Side>(columns.data(), basis_.data());
    }

private:
    alignas(64) Square<Side> basis_{};
    alignas(64) Square<Side> transposed_{};
};

}  // namespace dudenoise::sensor
