#include "papers/idude/wgt.hpp"

#include <array>

#include "common/per_worker.hpp"
#include "papers/idude/texture.hpp"

namespace dudenoise::idude {
namespace {

template <class T>
using Row = std::array<T, tile_width>;

// One worker's tile, in the two forms that the loops read.
class Describer final {
public:
    DUDENOISE_INLINE void load(Bytes image, Box box) noexcept {
        floats_.load(image, box);
        scaled_.load(image, box, std::int16_t{prediction_unit});
    }

    // Each step is a loop of its own, which keeps it one vector wide and its window in registers.
    DUDENOISE_INLINE void describe_row(Index y, Index first, Index size, Predictor predictor,
                                       const std::uint8_t* target,
                                       Contexts& contexts) const noexcept {
        const Index padded = divide_up(size, 32) * 32;
        const float* const floats = floats_.row(y);
        Row<int> values;
        Row<int> activities;
        for (Index x = 0; x < padded; ++x) {
            const auto [value, activity] = predict({floats + x}, predictor);
            values[x] = value;
            activities[x] = activity;
        }
        Row<std::int16_t> predictions;
        narrow(values, padded, predictions.data());

        const std::int16_t* const scaled = scaled_.row(y);
        const auto mask = static_cast<std::uint16_t>(contexts.patterns - 1);
        Row<std::uint16_t> patterns;
        Row<std::int16_t> spreads;
        for (Index x = 0; x < padded; ++x) {
            patterns[x] = texture_of({{scaled + x}, predictions[x]}) & mask;
            spreads[x] = spread_of({{scaled + x}, predictions[x]});
        }
        for (Index x = 0; x < size; ++x) {
            values[x] = residual_of((target[x] * prediction_unit) - predictions[x], spreads[x]);
        }
        narrow(predictions, size, &contexts.prediction[first]);
        narrow(activities, size, &contexts.activity[first]);
        narrow(patterns, size, &contexts.pattern[first]);
        narrow(spreads, size, &contexts.spread[first]);
        narrow(values, size, &contexts.residual[first]);
    }

private:
    template <class From, class To>
    DUDENOISE_INLINE static void narrow(const Row<From>& row, Index size,
                                        To* __restrict to) noexcept {
        for (Index x = 0; x < size; ++x) {
            to[x] = static_cast<To>(row[x]);
        }
    }

    DUDENOISE_INLINE static int residual_of(int error, int spread) noexcept {
        constexpr float limit = INT8_MAX;
        constexpr int scale = spread_unit * residual_unit / prediction_unit;
        const float ratio = static_cast<float>(error * scale) / static_cast<float>(spread);
        return nearest(within(ratio, -limit, limit) + limit) - INT8_MAX;
    }

    Window<float> floats_;
    Window<std::int16_t> scaled_;
};

}  // namespace

Buffer<std::int64_t> describe_wgt(const Executor& executor, Inputs inputs, Predictor predictor,
                                  int texture_bits, Contexts& contexts) {
    const Bytes prefiltered = inputs.prefiltered;
    const Validity valid = inputs.valid;
    contexts.require_shape_of(prefiltered);
    contexts.require_shape_of(inputs.target);
    require(texture_bits >= 0 && texture_bits <= max_texture_bits, "too many texture bits");
    contexts.patterns = Index{1} << texture_bits;
    contexts.has_gaps = valid != nullptr;
    contexts.settled_classes = 0;

    const Split split = split_tiles(prefiltered);
    PerWorker<Describer> describers(executor, split);
    PerWorker<Buffer<std::int64_t>> histograms(executor, split, activity_levels);
    executor.run_vectorised(split, [&](Range tiles, Index worker) DUDENOISE_INLINE {
        std::int64_t* const histogram = histograms[worker].data();
        for_each_box(prefiltered, tiles, [&](Box box) DUDENOISE_INLINE {
            describers[worker].load(prefiltered, box);
            const Index size = box.columns.size();
            for (Index y = 0; y < box.rows.size(); ++y) {
                const Index first = ((box.rows.begin + y) * contexts.width) + box.columns.begin;
                describers[worker].describe_row(y, first, size, predictor,
                                                inputs.target.data + first, contexts);
                std::uint16_t* const activity = &contexts.activity[first];
                for (Index x = 0; valid != nullptr && x < size; ++x) {
                    activity[x] = valid[first + x] != 0 ? activity[x] : no_data;
                }
                scalar_loop(size, [=](Index x) DUDENOISE_INLINE { ++histogram[activity[x]]; });
            }
        });
    });
    Buffer<std::int64_t> histogram = total(histograms);
    histogram[no_data] = 0;
    return histogram;
}

Buffer<std::int64_t> prediction_errors(const Executor& executor, Inputs inputs, Placement placement,
                                       const std::vector<Predictor>& predictors) {
    require(inputs.prefiltered.same_shape(inputs.target), "the images differ in shape");
    // All predictors are tested on the same samples, so this many rank them as well as the whole
    // image would. More only take longer.
    constexpr Index enough_samples = Index{1} << 15;
    const Bytes image = inputs.prefiltered;
    const Index step = std::max(placement.frame_size() / enough_samples, Index{1});
    const Split split = split_tiles(image);
    PerWorker<Window<float>> windows(executor, split);
    PerWorker<Buffer<std::int64_t>> sums(executor, split, static_cast<Index>(predictors.size()));
    const auto add_row = [&](const float* samples, Index first, Index size,
                             std::int64_t* sum) DUDENOISE_INLINE {
        for (const Predictor predictor : predictors) {
            Row<int> values;
            for (Index x = 0; x < size; ++x) {
                values[x] = predict({samples + x}, predictor).value;
            }
            std::int64_t squares = 0;
            for (Index x = 0; x < size; ++x) {
                const int error = (inputs.target.data[first + x] * prediction_unit) - values[x];
                squares +=
                    inputs.valid == nullptr || inputs.valid[first + x] != 0 ? error * error : 0;
            }
            *sum++ += squares;
        }
    };
    executor.run_vectorised(split, [&](Range tiles, Index worker) DUDENOISE_INLINE {
        for_each_box(image, tiles, [&](Box box) DUDENOISE_INLINE {
            const Index first_row =
                (divide_up(placement.top + box.rows.begin, step) * step) - placement.top;
            if (first_row < box.rows.end) {
                windows[worker].load(image, box);
            }
            for (Index y = first_row; y < box.rows.end; y += step) {
                add_row(windows[worker].row(y - box.rows.begin),
                        (y * image.width) + box.columns.begin, box.columns.size(),
                        sums[worker].data());
            }
        });
    });
    return total(sums);
}

}  // namespace dudenoise::idude
