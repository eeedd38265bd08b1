// Sixteen floats side by side, for sums.
//
// A compiler may not reorder a sum of floats, so it cannot vectorise one. Summing in these fixed
// lanes is fast, and adds in the same order on every instruction set.
#pragma once

#include <array>
#include <cstring>

#include "common/isa.hpp"
#include "common/view.hpp"

namespace dudenoise {

class LaneSums final {
public:
    static constexpr Index lanes = 16;

    DUDENOISE_INLINE void add(const float* values) noexcept {
#pragma omp simd
        for (Index lane = 0; lane < lanes; ++lane) {
            sums_[lane] += values[lane];
        }
    }

    DUDENOISE_INLINE void add_products(const float* first, const float* second) noexcept {
#pragma omp simd
        for (Index lane = 0; lane < lanes; ++lane) {
            sums_[lane] += first[lane] * second[lane];
        }
    }

    [[nodiscard]] DUDENOISE_INLINE float total() const noexcept {
        using Four = float __attribute__((vector_size(16)));
        Four a;
        Four b;
        Four c;
        Four d;
        std::memcpy(&a, sums_.data(), sizeof a);
        std::memcpy(&b, &sums_[4], sizeof b);
        std::memcpy(&c, &sums_[8], sizeof c);
        std::memcpy(&d, &sums_[12], sizeof d);
        const Four sum = (a + b) + (c + d);
        return (sum[0] + sum[1]) + (sum[2] + sum[3]);
    }

private:
    alignas(64) std::array<float, lanes> sums_{};
};

}  // namespace dudenoise
