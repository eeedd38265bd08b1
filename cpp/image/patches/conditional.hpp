// One patch under its group's Gaussian: the mean and variance of each sample given the trusted
// rest.
#pragma once

#include "algebra/sweep.hpp"
#include "common/lane_sums.hpp"
#include "common/lanes.hpp"
#include "image/patches/predict.hpp"

namespace dudenoise::patches {

struct Answer final {
    const float* weights;
    const float* weighted_means;
    const float* weighted_variances;
};

class Conditional final {
public:
    Conditional(Prior prior, Index size)
        : prior_(prior),
          size_(size),
          units_(size),
          steps_(size, size),
          lines_(line_count, size),
          gaps_(size + 1) {
        std::fill_n(lines_[is_entry], size, 1.0F);
    }

    // `precision` is ε Λ, and `ridge` is ε times the number of `members`.
    DUDENOISE_INLINE void set_model(const float* mean, const Matrix& precision, float ridge,
                                    float members) noexcept {
        mean_ = mean;
        precision_ = &precision;
        ridge_ = ridge;
        unit_variance_ = ridge / members;
        for (Index i = 0; i < size_; ++i) {
            lines_[diagonal][i] = precision[i][i];
        }
    }

    // `patch` is x − μ, `gradient` its product with the precision, and `missing` 1 at its gaps.
    template <Index Lanes>
    [[nodiscard]] DUDENOISE_INLINE Answer solve(float* patch, float* gradient,
                                                const float* missing) noexcept {
        const Index gaps = list_gaps(missing);
        start(patch, gradient);
        for (Index gap = 0; gap < gaps; ++gap) {
            sweep<Lanes>(gap, gradient);
        }
        return finish(patch, gradient, missing, gaps);
    }

private:
    enum Line : std::uint8_t {
        is_entry,  // 0 in the padding.
        diagonal,
        own_share,
        swept_diagonal,
        trusted_gradient,
        weights,
        means,
        variances,
        line_count
    };

    // Caps the leave-one-out correction 1 / (1 − leverage), which diverges for a patch unlike the
    // rest of its group. A lower cap is steadier, but leaves more of the patch in its own model.
    static constexpr float most_leverage = 0.95F;

    [[nodiscard]] DUDENOISE_INLINE float dot(const float* first,
                                             const float* second) const noexcept {
        LaneSums sum;
        for (Index at = 0; at < steps_.stride(); at += LaneSums::lanes) {
            sum.add_products(first + at, second + at);
        }
        return sum.total();
    }

    DUDENOISE_INLINE Index list_gaps(const float* missing) noexcept {
        Index* __restrict gaps = gaps_.data();
        Index count = 0;
        scalar_loop(size_, [&](Index i) DUDENOISE_INLINE {
            std::int32_t bits = 0;  // Compared as an integer, which is cheaper.
            std::memcpy(&bits, missing + i, sizeof bits);
            gaps[count] = i;
            count += bits != 0 ? 1 : 0;
        });
        return count;
    }

    // Taking the patch out of C adds uᵀu to the precision (Sherman and Morrison).
    DUDENOISE_INLINE void start(float* __restrict x, float* __restrict g) noexcept {
        const Index stride = steps_.stride();
        const float* __restrict real = lines_[is_entry];
#pragma omp simd
        for (Index i = 0; i < stride; ++i) {
            g[i] = real[i] > 0 ? g[i] : 0;
            x[i] = real[i] > 0 ? x[i] : 0;
        }
        float gain = 1;
        float scale = 0;
        if (prior_.leaves_out) {
            gain = 1 / (1 - within(dot(g, x) / ridge_, 0.0F, most_leverage));
            scale = std::sqrt(gain / ridge_);
        }
        const float* __restrict before = lines_[diagonal];
        float* __restrict u = lines_[own_share];
        float* __restrict d = lines_[swept_diagonal];
#pragma omp simd
        for (Index i = 0; i < stride; ++i) {
            u[i] = scale * g[i];
            g[i] *= gain;
            d[i] = before[i] + (u[i] * u[i]);
        }
    }

    // Only the diagonal and the gradient are swept, the latter as if it were one more row.
    template <Index Lanes>
    DUDENOISE_INLINE void sweep(Index gap, float* g) noexcept {
        using V = Vector<Lanes>;
        const Index index = gaps_[gap];
        const Index stride = steps_.stride();
        const float* row = (*precision_)[index];
        const float* unit = units_[index];
        const float* u = lines_[own_share];
        float* d = lines_[swept_diagonal];
        float* steps = steps_[0];
        const float scale = 1 / std::sqrt(greater(d[index], least_pivot));
        const float pull = g[index] * scale;
        const float own = u[index];
        for_each_strip<Lanes, 4>(stride, [&](Index first, auto vectors) DUDENOISE_INLINE {
            ProductBlock<Lanes, 1, vectors> earlier;
            earlier.add(steps + index, 0, stride, steps + first, stride, gap);
            earlier.for_each([&](auto& sum, Index, Index column) DUDENOISE_INLINE {
                const Index at = first + column;
                const auto one = V::load(unit + at).raw;
                const auto step =
                    (V::load(row + at).raw - one + (own * V::load(u + at).raw) - sum) * scale;
                V{step}.store(steps + (gap * stride) + at);
                V{V::load(d + at).raw - one - one - (step * step)}.store(d + at);
                V{V::load(g + at).raw - (pull * step)}.store(g + at);
            });
        });
    }

    // At a gap, g is now the error and −d the variance. Elsewhere they are g / d and 1 / d.
    DUDENOISE_INLINE Answer finish(const float* __restrict x, const float* __restrict g,
                                   const float* __restrict missing, Index gaps) noexcept {
        const Index stride = steps_.stride();
        const float* __restrict real = lines_[is_entry];
        float* __restrict seen = lines_[trusted_gradient];
#pragma omp simd
        for (Index i = 0; i < stride; ++i) {
            seen[i] = real[i] > missing[i] ? g[i] : 0;
        }
        const float misfit = dot(seen, x);
        const float assumed = prior_.degrees * unit_variance_;
        const float degrees = prior_.degrees + static_cast<float>(size_ - gaps);
        const float* __restrict mu = mean_;
        const float* __restrict d = lines_[swept_diagonal];
        float* __restrict w = lines_[weights];
        float* __restrict m = lines_[means];
        float* __restrict v = lines_[variances];
#pragma omp simd
        for (Index i = 0; i < stride; ++i) {
            const float inverse = 1 / greater(d[i], least_pivot);
            const float error = missing[i] > 0 ? g[i] : g[i] * inverse;
            const float variance = missing[i] > 0 ? greater(-d[i], least_pivot) : inverse;
            const float misfit_of_others = greater(misfit - (seen[i] * error), 0.0F);
            v[i] = degrees / (variance * (assumed + misfit_of_others));
            w[i] = v[i] * v[i];
            m[i] = w[i] * (mu[i] + x[i] - error);
        }
        return {w, m, v};
    }

    Prior prior_;
    Index size_;
    UnitRows units_;
    Matrix steps_;
    Matrix lines_;
    Buffer<Index> gaps_;
    const float* mean_ = nullptr;
    const Matrix* precision_ = nullptr;
    float ridge_ = 1;
    float unit_variance_ = 1;
};

}  // namespace dudenoise::patches
