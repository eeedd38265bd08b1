// The bias of each prediction class (Motta et al. 2011, section III-C).
//
// Equation 10 averages a class's errors. Here each is first divided by its context's spread, since
// the bias of a texture grows with its contrast.
#pragma once

#include <cstdint>
#include <utility>

#include "common/executor.hpp"
#include "papers/idude/contexts.hpp"

namespace dudenoise::idude {

inline constexpr int bias_unit = 256;  // Steps of a bias in one spread.

// The tables may take 13 MB, so one object serves every iteration.
class Biases final {
public:
    Biases() = default;
    explicit Biases(Buffer<std::int16_t> table) : biases_(std::move(table)) {}

    // Computes the biases. Each class also gets `prior_samples` samples with no error, which keep a
    // rare texture's bias from fitting its own few samples or their noise.
    void gather(const Executor& executor, const Contexts& contexts, const Classes& classes,
                int prior_samples);

    // The same in two steps, for a frame in pieces: their tallies add up, and give the biases.
    [[nodiscard]] static Buffer<std::int64_t> tally(const Executor& executor,
                                                    const Contexts& contexts,
                                                    const Classes& classes);
    Biases(Plane<const std::int64_t> tallies, int prior_samples);

    // Indexed by conditioning class × patterns + pattern. Zero for invalid samples.
    [[nodiscard]] const Buffer<std::int16_t>& table() const noexcept { return biases_; }

private:
    void gather_round(const Executor& executor, const Contexts& contexts, const Classes& classes,
                      Range round, int prior_samples);

    // A class's sum of residuals and its count share a word: one addition, and half the memory.
    Buffer<std::int64_t> tallies_;
    Buffer<std::int16_t> biases_;
};

}  // namespace dudenoise::idude
