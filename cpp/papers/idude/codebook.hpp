// Vector quantisation of contexts by the algorithm of Linde, Buzo and Gray (1980).
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "common/executor.hpp"

namespace dudenoise::idude {

inline constexpr Index dimensions = 24;  // A 5×5 window without its centre.
inline constexpr Index batch_size = 32;

// Vectors side by side, so that each lane searches for its own nearest codeword.
// Their values are whole numbers, which keeps every sum exact.
struct Batch final {
    alignas(64) std::array<std::array<float, batch_size>, dimensions> values{};
    Index size = 0;
};

using Labels = std::array<std::int32_t, batch_size>;

class Codebook final {
public:
    using Word = std::array<float, dimensions>;

    // Starts from the centroid, and splits and refines until there are `size` codewords.
    // The order of the `vectors`, which are rows, makes no difference.
    Codebook(const Executor& executor, Plane<const float> vectors, Index size);
    explicit Codebook(std::vector<Word> words);

    [[nodiscard]] const std::vector<Word>& words() const noexcept { return words_; }

    // The nearest word to x has the greatest x · word − |word|² / 2.
    DUDENOISE_INLINE void label(const Batch& batch, Labels& labels) const noexcept {
        alignas(64) std::array<float, batch_size> best{};
        best.fill(-INFINITY);
        labels.fill(0);
        for (std::int32_t index = 0; index < static_cast<std::int32_t>(words_.size()); ++index) {
            const Word& word = words_[index];
            const float offset = offsets_[index];
#pragma omp simd
            for (Index lane = 0; lane < batch_size; ++lane) {
                float even = offset;  // Two chains, since each addition waits for the last.
                float odd = 0;
#pragma GCC unroll 12
                for (Index d = 0; d < dimensions; d += 2) {
                    even += batch.values[d][lane] * word[d];
                    odd += batch.values[d + 1][lane] * word[d + 1];
                }
                const float score = even + odd;
                const float rival = best[lane];
                const std::int32_t held = labels[lane];
                labels[lane] = score > rival ? index : held;
                best[lane] = score > rival ? score : rival;
            }
        }
    }

private:
    // Moves each word to the centroid of its cell, and returns the cells' squared errors by axis.
    std::vector<Word> refine(const Executor& executor, const std::vector<Batch>& training);
    void split(const std::vector<Word>& errors, Index size);
    void update_offsets();

    std::vector<Word> words_{Word{}};
    std::vector<float> offsets_{0};
};

}  // namespace dudenoise::idude
