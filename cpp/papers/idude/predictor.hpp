// The WGT predictor of one 5×5 context (Motta et al. 2011, appendix B).
// No function here branches, so a loop over a row vectorises.
#pragma once

#include <cmath>

#include "common/lanes.hpp"
#include "papers/idude/contexts.hpp"
#include "papers/idude/window.hpp"

namespace dudenoise::idude {

struct Predictor final {
    Predictor(float threshold, float weight)
        : gradient_threshold(threshold), gradient_weight(weight) {
        require(threshold >= 0 && weight >= 0 && weight <= 1, "the predictor is out of range");
    }

    float gradient_threshold;  // g, in gray levels.
    float gradient_weight;     // α
};

struct Wing final {
    float average;   // a_p
    float gradient;  // d_p
};

inline constexpr float root2 = 1.41421356F;

// Appendix B's wing N, turned to point along (X, Y).
template <Index X, Index Y>
[[nodiscard]] DUDENOISE_INLINE inline Wing straight_wing(Neighbourhood<float> y) noexcept {
    const float flanks = y(X + Y, Y + X) + y(X - Y, Y - X);
    return {((2 * y(X, Y)) + (root2 * flanks) + y(2 * X, 2 * Y)) * (1 / (3 + (2 * root2))),
            std::abs(y(X, Y) - y(2 * X, 2 * Y) + (y(Y, X) + y(-Y, -X)) - flanks)};
}

// Appendix B's wing NE, mirrored to point along (X, Y).
template <Index X, Index Y>
[[nodiscard]] DUDENOISE_INLINE inline Wing diagonal_wing(Neighbourhood<float> y) noexcept {
    const float outer = y(2 * X, 2 * Y) + y(0, 2 * Y) + y(2 * X, 0);
    const float inner = y(X, Y) + (y(-X, Y) + y(X, -Y));
    return {((root2 * (y(0, Y) + y(X, 0))) + y(X, Y)) * (1 / (1 + (2 * root2))),
            std::abs(outer - inner) * (1 / root2)};
}

struct Prediction final {
    int value;     // x̃, in steps of 1 / prediction_unit.
    int activity;  // A
};

// The two sums of equation 24 over a common denominator, which saves a division for each wing.
struct Blend final {
    float sum;
    float weight;
    float denominator;

    DUDENOISE_INLINE friend Blend operator+(Blend a, Blend b) noexcept {
        return {(a.sum * b.denominator) + (b.sum * a.denominator),
                (a.weight * b.denominator) + (b.weight * a.denominator),
                a.denominator * b.denominator};
    }
};

// Two opposite wings, weighted by 1 / (1 + α d_p) if their gradient is within `limit`.
[[nodiscard]] DUDENOISE_INLINE inline Blend blend(Wing a, Wing b, float alpha,
                                                  float limit) noexcept {
    const float over_a = 1 + (alpha * a.gradient);
    const float over_b = 1 + (alpha * b.gradient);
    const float weight_a = a.gradient <= limit ? over_b : 0.0F;
    const float weight_b = b.gradient <= limit ? over_a : 0.0F;
    return {(weight_a * a.average) + (weight_b * b.average), weight_a + weight_b, over_a * over_b};
}

// It is the same in all eight orientations, so it needs no canonical form.
[[nodiscard]] DUDENOISE_INLINE inline Prediction predict(Neighbourhood<float> y,
                                                         Predictor predictor) noexcept {
    const Wing n = straight_wing<0, -1>(y);
    const Wing s = straight_wing<0, 1>(y);
    const Wing e = straight_wing<1, 0>(y);
    const Wing w = straight_wing<-1, 0>(y);
    const Wing ne = diagonal_wing<1, -1>(y);
    const Wing sw = diagonal_wing<-1, 1>(y);
    const Wing nw = diagonal_wing<-1, -1>(y);
    const Wing se = diagonal_wing<1, 1>(y);
    const float limit =
        predictor.gradient_threshold +
        lesser(lesser(lesser(n.gradient, s.gradient), lesser(e.gradient, w.gradient)),
               lesser(lesser(ne.gradient, sw.gradient), lesser(nw.gradient, se.gradient)));
    const float alpha = predictor.gradient_weight;
    const Blend all = (blend(n, s, alpha, limit) + blend(e, w, alpha, limit)) +
                      (blend(ne, sw, alpha, limit) + blend(nw, se, alpha, limit));
    return {nearest(all.sum / all.weight * prediction_unit),
            static_cast<int>((n.gradient + s.gradient) + (e.gradient + w.gradient))};
}

}  // namespace dudenoise::idude
