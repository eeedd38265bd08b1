// The innermost loop of every product of matrices.
#pragma once

#include <array>

#include "algebra/matrix.hpp"

namespace dudenoise {

// A block of `Rows` × `Vectors` registers of a product.
template <Index Lanes, Index Rows, Index Vectors>
class ProductBlock final {
public:
    // Adds `depth` terms: to row r, left[r × row_step + p × depth_step] times row p of `right`.
    DUDENOISE_INLINE void add(const float* left, Index row_step, Index depth_step,
                              const float* right, Index stride, Index depth) noexcept {
        for (Index p = 0; p < depth; ++p, left += depth_step, right += stride) {
            for_each([&](Raw& sum, Index row, Index column) DUDENOISE_INLINE {
                sum += left[row * row_step] * Vector<Lanes>::load(right + column).raw;
            });
        }
    }

    DUDENOISE_INLINE void store(float* to, Index stride) noexcept {
        for_each([&](Raw& sum, Index row, Index column)
                     DUDENOISE_INLINE { Vector<Lanes>{sum}.store(to + (row * stride) + column); });
    }

    // Calls visit(sum, row, column).
    template <class Visit>
    DUDENOISE_INLINE void for_each(const Visit& visit) noexcept {
#pragma GCC unroll 16
        for (Index index = 0; index < Rows * Vectors; ++index) {
            visit(sums_[index].raw, index / Vectors, (index % Vectors) * Lanes);
        }
    }

private:
    using Raw = typename Vector<Lanes>::Raw;
    std::array<Vector<Lanes>, Rows * Vectors> sums_{};
};

// The widest strip whose block leaves registers for its operands: AVX-512 has 32, the others 16.
template <Index Lanes>
inline constexpr Index widest_strip = Lanes == 16 ? 4 : 3;

}  // namespace dudenoise
