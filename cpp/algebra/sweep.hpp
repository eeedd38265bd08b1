// The sweep operator (Goodnight 1979) on a symmetric positive definite matrix A.
//
// Sweeping the indices m, the others being o, turns A_mm into −A_mm⁻¹, A_mo into A_mm⁻¹ A_mo, and
// A_oo into its Schur complement. Each sweep subtracts tᵀt, for t = (row k − e_k) / √pivot, and
// then 2 from the pivot. So the matrix is never rewritten: the rows t stand for all that was done.
//
// No diagonal entry may be far above 1, or the subtraction cancels.
#pragma once

#include <cmath>

#include "algebra/product.hpp"

namespace dudenoise {

// Below this a pivot is rounding error.
inline constexpr float least_pivot = 1e-7F;

// `size` zeros, a one and `size` zeros: every row of the identity is a stretch of it.
class UnitRows final {
public:
    explicit UnitRows(Index size) : size_(round_up(size, widest_vector)), entries_(2 * size_) {
        entries_[size_] = 1;
    }

    [[nodiscard]] const float* operator[](Index row) const noexcept {
        return &entries_[size_ - row];
    }

private:
    Index size_;
    Buffer<float> entries_;
};

// Inverts matrices of one size, or smaller.
class Inverter final {
public:
    explicit Inverter(Index size) : units_(size), diagonal_(1, size) {}

    // Replaces A by ridge × (A + ridge × I)⁻¹, whose eigenvalues lie between 0 and 1. A ridge too
    // small for single precision is raised. Returns the one that was used.
    float shrink(Isa isa, Matrix& matrix, float ridge);

private:
    UnitRows units_;
    Matrix diagonal_;
    Matrix steps_;
    Matrix product_;
};

}  // namespace dudenoise
