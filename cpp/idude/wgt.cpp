#include "idude/wgt.hpp"

#include <array>

#include "common/per_worker.hpp"
#include "idude/texture.hpp"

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
        for (Index x = 0; x < padded; ++x) {
            values[x] = residual_of(scaled[x] - predictions[x], spreads[x]);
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

Buffer<std::int64_t> describe_wgt(const Executor& executor, Bytes prefiltered, Validity valid,
                                  Predictor predictor, int texture_bits, Contexts& contexts) {
    contexts.require_shape_of(prefiltered);
    require(texture_bits >= 0 && texture_bits <= max_texture_bits, "too many texture bits");
    require(predictor.gradient_threshold >= 0 && predictor.gradient_weight >= 0 &&
                predictor.gradient_weight <= 1,
            "the predictor's parameters are out of range");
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
                describers[worker].describe_row(y, first, size, predictor, contexts);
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

}  // namespace dudenoise::idude
