#include <array>
#include <atomic>

#include "common/lanes.hpp"
#include "papers/idude/answers.hpp"

namespace dudenoise::idude {

std::int64_t apply(const Executor& executor, const Contexts& contexts,
                   Volume<const std::uint8_t> answers, const std::uint8_t* frozen, Bytes noisy,
                   const std::uint8_t* intact, Plane<std::uint8_t> estimate) {
    contexts.require_shape_of(noisy);
    contexts.require_shape_of(estimate);
    require(contexts.settled_classes > 0 && answers.depth == contexts.settled_classes &&
                answers.height == byte_values && answers.width == byte_values,
            "the answers don't match the contexts");
    std::array<bool, max_classes + 1> skipped{};
    std::copy_n(frozen, answers.depth, skipped.begin());
    skipped[answers.depth] = contexts.has_gaps;
    const bool skips = std::find(skipped.begin(), skipped.end(), true) != skipped.end();

    std::atomic<std::int64_t> moved{0};
    executor.run_vectorised(split_samples(contexts.size()), [&](Range range,
                                                                Index) DUDENOISE_INLINE {
        std::int64_t in_task = 0;
        for_each_block(range, [&](Index first, Index size) DUDENOISE_INLINE {
            const std::uint16_t* const cell = &contexts.prediction[first];
            const std::uint8_t* const observed = noisy.data + first;
            Block<std::uint32_t> index;
            for (Index i = 0; i < size; ++i) {
                index[i] = (cell[i] * std::uint32_t{byte_values}) + observed[i];
            }
            const std::uint8_t* const table = answers.data;
            std::uint8_t* const output = estimate.data + first;
            Block<std::uint8_t> before;
            std::copy_n(output, size, before.begin());
            if (!skips) {
                scalar_loop(size, [&](Index i) DUDENOISE_INLINE { output[i] = table[index[i]]; });
            }
            for (Index i = 0; skips && i < size; ++i) {
                if (!skipped[cell[i] / byte_values]) {
                    output[i] = table[index[i]];
                }
            }
            if (intact != nullptr) {
                const std::uint8_t* const known = intact + first;
                for (Index i = 0; i < size; ++i) {
                    const std::uint8_t answer = output[i];
                    const std::uint8_t sample = observed[i];
                    output[i] = known[i] != 0 ? sample : answer;
                }
            }
            int squares = 0;
            for (Index i = 0; i < size; ++i) {
                const auto step = static_cast<std::int16_t>(output[i] - before[i]);
                squares += step * step;
            }
            in_task += squares;
        });
        moved += in_task;
    });
    return moved;
}

}  // namespace dudenoise::idude
