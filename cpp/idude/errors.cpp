#include "idude/errors.hpp"

#include "common/per_worker.hpp"

namespace dudenoise::idude {

Histograms gather_errors(const Executor& executor, const Contexts& contexts, const Classes& classes,
                         Bytes noisy) {
    contexts.require_shape_of(noisy);
    const Split split = split_samples(contexts.size());
    PerWorker<Buffer<std::int64_t>> errors(executor, split, classes.count() * error_values);
    PerWorker<Buffer<std::int64_t>> predictions(executor, split, classes.count() * byte_values);
    executor.run(split, [&](Range range, Index worker) {
        const std::uint16_t* const activity = contexts.activity.data();
        const std::uint16_t* const prediction = contexts.prediction.data();
        const std::uint8_t* const class_of = classes.class_of();
        const std::uint8_t* const observed = noisy.data;
        std::int64_t* const zero_error = errors[worker].data() + byte_values - 1;
        std::int64_t* const predicted = predictions[worker].data();
#pragma GCC unroll 4
        for (Index i = range.begin; i < range.end; ++i) {
            if (activity[i] != no_data) {
                const Index row = class_of[activity[i]];
                const Index level = prediction[i] / prediction_unit;
                ++zero_error[(row * error_values) + observed[i] - level];
                ++predicted[(row * byte_values) + level];
            }
        }
    });
    return {total(errors), total(predictions)};
}

}  // namespace dudenoise::idude
