// The WGT predictor and the canonical orientation of one 5×5 context (Motta et al. 2011).
// No function here branches, so a loop over a row vectorises.
#pragma once

#include <cmath>

#include "common/tile.hpp"
#include "idude/contexts.hpp"

namespace dudenoise::idude {

using Window = Tile<float, 2>;

struct Predictor final {
    float gradient_threshold = 0;  // g, in gray levels.
    float gradient_weight = 0;     // α.
};

// By value: the references that std::min and std::max return keep some loops from vectorising.
template <class T>
[[nodiscard]] DUDENOISE_INLINE inline T lesser(T a, T b) noexcept {
    return b < a ? b : a;
}

template <class T>
[[nodiscard]] DUDENOISE_INLINE inline T greater(T a, T b) noexcept {
    return a < b ? b : a;
}

// The samples around one centre: y(x, y), with x to the right and y down.
struct Neighbourhood final {
    const float* centre;

    [[nodiscard]] DUDENOISE_INLINE float operator()(Index x, Index y) const noexcept {
        return centre[(y * Window::stride) + x];
    }
};

struct Wing final {
    float average;   // a_p
    float gradient;  // d_p
};

inline constexpr float root2 = 1.41421356F;

// Appendix B's wing N, turned to point along (X, Y).
template <Index X, Index Y>
[[nodiscard]] DUDENOISE_INLINE inline Wing straight_wing(Neighbourhood y) noexcept {
    const float flanks = y(X + Y, Y + X) + y(X - Y, Y - X);
    return {((2 * y(X, Y)) + (root2 * flanks) + y(2 * X, 2 * Y)) * (1 / (3 + (2 * root2))),
            std::abs(y(X, Y) - y(2 * X, 2 * Y) + (y(Y, X) + y(-Y, -X)) - flanks)};
}

// Appendix B's wing NE, mirrored to point along (X, Y).
template <Index X, Index Y>
[[nodiscard]] DUDENOISE_INLINE inline Wing diagonal_wing(Neighbourhood y) noexcept {
    const float outer = y(2 * X, 2 * Y) + y(0, 2 * Y) + y(2 * X, 0);
    const float inner = y(X, Y) + (y(-X, Y) + y(X, -Y));
    return {((root2 * (y(0, Y) + y(X, 0))) + y(X, Y)) * (1 / (1 + (2 * root2))),
            std::abs(outer - inner) * (1 / root2)};
}

struct Prediction final {
    float value;     // x̃, rounded to 1 / prediction_unit so that comparisons with it are exact.
    float activity;  // A
};

// Equation 24. It is the same in all eight orientations, so it needs no canonical form.
template <class... Wings>
[[nodiscard]] DUDENOISE_INLINE inline float blend(Predictor predictor, Wings... wings) noexcept {
    float calmest = INFINITY;
    ((calmest = lesser(calmest, wings.gradient)), ...);
    const float limit = calmest + predictor.gradient_threshold;
    float sum = 0;
    float weights = 0;
    const auto add = [&](Wing wing) DUDENOISE_INLINE {
        const float weight = (wing.gradient <= limit ? 1.0F : 0.0F) /
                             (1 + (predictor.gradient_weight * wing.gradient));
        sum += weight * wing.average;
        weights += weight;
    };
    (add(wings), ...);
    return sum / weights;
}

// Rounds half up. For values that are not negative.
[[nodiscard]] DUDENOISE_INLINE inline int nearest(float value) noexcept {
    return static_cast<int>(value + 0.5F);  // NOLINT(bugprone-incorrect-roundings)
}

[[nodiscard]] DUDENOISE_INLINE inline Prediction predict(Neighbourhood y,
                                                         Predictor predictor) noexcept {
    const Wing north = straight_wing<0, -1>(y);
    const Wing south = straight_wing<0, 1>(y);
    const Wing east = straight_wing<1, 0>(y);
    const Wing west = straight_wing<-1, 0>(y);
    const float value = blend(predictor, north, south, east, west, diagonal_wing<1, -1>(y),
                              diagonal_wing<1, 1>(y), diagonal_wing<-1, 1>(y),
                              diagonal_wing<-1, -1>(y));
    return {static_cast<float>(nearest(value * prediction_unit)) / prediction_unit,
            north.gradient + south.gradient + east.gradient + west.gradient};
}

// The reflections, in this order, that bring a context to canonical form (example 1, section IV-A):
// the corner that departs most from the prediction comes top left, and the next top right.
struct Orientation final {
    bool mirror_x;
    bool mirror_y;
    bool transpose;
};

template <Index X, Index Y>
[[nodiscard]] DUDENOISE_INLINE inline float corner(Neighbourhood y, float prediction) noexcept {
    return std::abs(y(2 * X, 2 * Y) + y(X, 2 * Y) + y(2 * X, Y) + y(X, Y) - (4 * prediction));
}

[[nodiscard]] DUDENOISE_INLINE inline Orientation orient(Neighbourhood y,
                                                         float prediction) noexcept {
    const float north_west = corner<-1, -1>(y, prediction);
    const float north_east = corner<1, -1>(y, prediction);
    const float south_west = corner<-1, 1>(y, prediction);
    const float south_east = corner<1, 1>(y, prediction);
    const bool mirror_x = greater(north_east, south_east) > greater(north_west, south_west);
    const float top_left = mirror_x ? north_east : north_west;
    const float top_right = mirror_x ? north_west : north_east;
    const float bottom_left = mirror_x ? south_east : south_west;
    const float bottom_right = mirror_x ? south_west : south_east;
    const bool mirror_y = bottom_left > top_left;
    const float below = mirror_y ? top_left : bottom_left;
    const float beside = mirror_y ? bottom_right : top_right;
    return {mirror_x, mirror_y, below > beside};
}

}  // namespace dudenoise::idude
