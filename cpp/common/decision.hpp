// The last step of every method: picks the answer of least expected loss.
#pragma once

#include <algorithm>
#include <cmath>

#include "common/view.hpp"

namespace dudenoise {

// A tie keeps the observed symbol, and otherwise goes to the lowest.
[[nodiscard]] inline Index best_answer(const double* risks, Index answers,
                                       Index observed) noexcept {
    constexpr double tie_tolerance = 1e-11;  // Relative. Rounding must not break an exact tie.
    double least = risks[0];
    double scale = 0;
    for (Index answer = 0; answer < answers; ++answer) {
        least = std::min(least, risks[answer]);
        scale = std::max(scale, std::abs(risks[answer]));
    }
    const double tied = least + (tie_tolerance * scale);
    if (observed < answers && risks[observed] <= tied) {
        return observed;
    }
    Index answer = 0;
    while (answer + 1 < answers && risks[answer] > tied) {
        ++answer;
    }
    return answer;
}

}  // namespace dudenoise
