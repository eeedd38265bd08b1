#include "algebra/matrix.hpp"

#include "algebra/product.hpp"

namespace dudenoise {
namespace {

// With `lower`, each row stops at the end of the padded vector that holds the diagonal.
void product_of(Isa isa, const float* left, Index row_step, Index depth_step, const Matrix& right,
                bool lower, Matrix& product) {
    with_lanes(isa, [&](auto lanes) DUDENOISE_INLINE {
        const Index stride = right.stride();
        for (Index row = 0; row < product.rows(); row += block_rows) {
            const Index columns = lower ? round_up(row + 1, widest_vector) : stride;
            for_each_strip<lanes, widest_strip<lanes>>(
                columns, [&](Index first, auto vectors) DUDENOISE_INLINE {
                    ProductBlock<decltype(lanes)::value, block_rows, vectors> block;
                    block.add(left + (row * row_step), row_step, depth_step, right[0] + first,
                              stride, right.rows());
                    block.store(product[row] + first, stride);
                });
        }
    });
}

DUDENOISE_INLINE inline void transpose_block(const float* from, Index from_stride, float* to,
                                             Index to_stride) noexcept {
    using Four = Vector<4>;
    const Four::Raw a = Four::load(from).raw;
    const Four::Raw b = Four::load(from + from_stride).raw;
    const Four::Raw c = Four::load(from + (2 * from_stride)).raw;
    const Four::Raw d = Four::load(from + (3 * from_stride)).raw;
    const Four::Raw ab_low{a[0], b[0], a[1], b[1]};
    const Four::Raw ab_high{a[2], b[2], a[3], b[3]};
    const Four::Raw cd_low{c[0], d[0], c[1], d[1]};
    const Four::Raw cd_high{c[2], d[2], c[3], d[3]};
    Four{{ab_low[0], ab_low[1], cd_low[0], cd_low[1]}}.store(to);
    Four{{ab_low[2], ab_low[3], cd_low[2], cd_low[3]}}.store(to + to_stride);
    Four{{ab_high[0], ab_high[1], cd_high[0], cd_high[1]}}.store(to + (2 * to_stride));
    Four{{ab_high[2], ab_high[3], cd_high[2], cd_high[3]}}.store(to + (3 * to_stride));
}

}  // namespace

void multiply(Isa isa, const Matrix& left, const Matrix& right, Matrix& product) {
    require(left.columns() == right.rows(), "the matrices don't fit");
    product.reshape(left.rows(), right.columns());
    product_of(isa, left[0], left.stride(), 1, right, false, product);
}

void multiply_transposed(Isa isa, const Matrix& left, const Matrix& right, Matrix& product) {
    require(left.rows() == right.rows(), "the matrices don't fit");
    product.reshape(left.columns(), right.columns());
    product_of(isa, left[0], 1, left.stride(), right, false, product);
}

void gram(Isa isa, const Matrix& factor, Matrix& product) {
    product.reshape(factor.columns(), factor.columns());
    product_of(isa, factor[0], 1, factor.stride(), factor, true, product);
    with_isa(isa, [&]() DUDENOISE_INLINE {
        const Index stride = product.stride();
        float* entries = product[0];
        for (Index row = widest_vector; row < product.rows(); row += block_rows) {
            for (Index column = 0; column < row - (row % widest_vector); column += block_rows) {
                transpose_block(entries + (row * stride) + column, stride,
                                entries + (column * stride) + row, stride);
            }
        }
    });
}

void transpose(Isa isa, const Matrix& matrix, Matrix& transposed) {
    transposed.reshape(matrix.columns(), matrix.rows());
    with_isa(isa, [&]() DUDENOISE_INLINE {
        const Index columns = matrix.columns();
        const Index from_stride = matrix.stride();
        const Index to_stride = transposed.stride();
        for (Index row = 0; row < matrix.rows(); row += block_rows) {
            const float* from = matrix[row];
            float* to = transposed[0] + row;
            for (Index column = 0; column < columns; column += block_rows) {
                transpose_block(from + column, from_stride, to + (column * to_stride), to_stride);
            }
        }
    });
}

}  // namespace dudenoise
