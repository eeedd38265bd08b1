#include "papers/idude/errors.hpp"

#include "common/lanes.hpp"
#include "common/per_worker.hpp"

namespace dudenoise::idude {
namespace {

// Replaces each x̃ of a block by 256 × class + x̂.
DUDENOISE_INLINE inline void cancel_biases(Contexts& contexts, const Classes& classes,
                                           const std::int16_t* biases, Index first, Index size,
                                           int white) noexcept {
    const std::uint16_t* const activity = &contexts.activity[first];
    const std::uint8_t* const class_of = classes.class_of();
    Block<std::uint16_t> rows;
    scalar_loop(size, [&](Index i) DUDENOISE_INLINE { rows[i] = class_of[activity[i]]; });

    const std::uint16_t* const pattern = &contexts.pattern[first];
    const auto patterns = static_cast<std::uint32_t>(contexts.patterns);
    Block<std::uint32_t> index;
    for (Index i = 0; i < size; ++i) {
        index[i] = (rows[i] * patterns) + pattern[i];
    }
    Block<std::int16_t> bias;
    scalar_loop(size, [&](Index i) DUDENOISE_INLINE { bias[i] = biases[index[i]]; });

    constexpr int unit = bias_unit * spread_unit;
    const std::uint8_t* __restrict spread = &contexts.spread[first];
    std::uint16_t* __restrict prediction = &contexts.prediction[first];
    for (Index i = 0; i < size; ++i) {
        const int value = (prediction[i] * (unit / prediction_unit)) + (bias[i] * spread[i]);
        const auto level =
            static_cast<unsigned>(within(value, 0, white * unit) + (unit / 2)) / unit;
        prediction[i] = static_cast<std::uint16_t>((rows[i] * unsigned{byte_values}) + level);
    }
}

}  // namespace

Histograms settle(const Executor& executor, Contexts& contexts, const Classes& classes,
                  const Biases& biases, Bytes noisy, int white) {
    contexts.require_shape_of(noisy);
    const Index rows = classes.count() + 1;
    require(biases.table().size() == rows * contexts.patterns, "the biases are not gathered");
    require(white >= 1 && white <= UINT8_MAX, "white is out of range");

    const Split split = split_samples(contexts.size());
    PerWorker<Buffer<std::int64_t>> errors(executor, split, rows * error_values);
    PerWorker<Buffer<std::int64_t>> predictions(executor, split, rows * byte_values);
    executor.run_vectorised(split, [&](Range range, Index worker) DUDENOISE_INLINE {
        std::int64_t* const error_bins = errors[worker].data();
        std::int64_t* const prediction_bins = predictions[worker].data();
        for_each_block(range, [&](Index first, Index size) DUDENOISE_INLINE {
            cancel_biases(contexts, classes, biases.table().data(), first, size, white);
            const std::uint16_t* const cell = &contexts.prediction[first];
            const std::uint8_t* const observed = noisy.data + first;
            Block<std::uint32_t> error;
            for (Index i = 0; i < size; ++i) {
                error[i] = ((cell[i] >> 8U) * unsigned{error_values}) + UINT8_MAX + observed[i] -
                           (cell[i] & 0xFFU);
            }
            scalar_loop(size, [&](Index i) DUDENOISE_INLINE {
                ++error_bins[error[i]];
                ++prediction_bins[cell[i]];
            });
        });
    });
    contexts.settled_classes = classes.count();
    return {total(errors), total(predictions)};
}

void resume(Contexts& contexts, Plane<const std::uint16_t> prediction, Index classes) {
    contexts.require_shape_of(prediction);
    std::uint16_t highest = 0;
    for (Index i = 0; i < prediction.size(); ++i) {
        highest = greater(highest, prediction.data[i]);
    }
    require(classes >= 1 && classes <= max_classes && highest / byte_values <= classes,
            "the predictions don't match the classes");
    std::copy_n(prediction.data, prediction.size(), contexts.prediction.data());
    contexts.settled_classes = classes;
    contexts.has_gaps = highest / byte_values == classes;
}

}  // namespace dudenoise::idude
