#include "idude/wgt.hpp"

#include <array>

#include "common/per_worker.hpp"
#include "idude/texture.hpp"

namespace dudenoise::idude {
namespace {

// A row of descriptions in lanes as wide as a float. Narrowing them in a loop of its own leaves
// the heavy loop one vector wide, and its window in registers.
struct Row final {
    using Lanes = std::array<std::int32_t, tile_width>;
    alignas(64) Lanes prediction;
    alignas(64) Lanes activity;
    alignas(64) Lanes pattern;
    alignas(64) Lanes spread;
    alignas(64) Lanes residual;
};

DUDENOISE_INLINE inline int spread_around(Neighbourhood y, float prediction) noexcept {
    const auto off = [&](Index u, Index v) DUDENOISE_INLINE { return std::abs(y(u, v) - prediction); };
    const float sum = (off(-1, 0) + off(1, 0)) + (off(0, -1) + off(0, 1)) +
                      ((off(-1, -1) + off(1, -1)) + (off(-1, 1) + off(1, 1)));
    return lesser(1 + nearest(sum * (spread_unit / 8.0F)), int{UINT8_MAX});
}

DUDENOISE_INLINE inline int scaled_residual(float error, int spread) noexcept {
    constexpr float limit = INT8_MAX;
    const float ratio = error * (spread_unit * residual_unit) / static_cast<float>(spread);
    return nearest(lesser(greater(ratio, -limit), limit) + limit) - INT8_MAX;
}

DUDENOISE_INLINE inline void describe_row(const float* samples, Index size, Predictor predictor,
                                          std::uint32_t texture_mask, Row& row) noexcept {
    const auto padded = static_cast<std::size_t>(divide_up(size, 16) * 16);
    for (std::size_t x = 0; x < padded; ++x) {
        const Neighbourhood y{samples + x};
        const Prediction prediction = predict(y, predictor);
        const int spread = spread_around(y, prediction.value);
        row.prediction[x] = static_cast<int>(prediction.value * prediction_unit);
        row.activity[x] = static_cast<int>(prediction.activity);
        row.pattern[x] = static_cast<int>(texture(y, prediction.value) & texture_mask);
        row.spread[x] = spread;
        row.residual[x] = scaled_residual(y(0, 0) - prediction.value, spread);
    }
}

template <class T>
DUDENOISE_INLINE inline void narrow(const Row::Lanes& lanes, Index size, T* __restrict to) noexcept {
    for (Index x = 0; x < size; ++x) {
        to[x] = static_cast<T>(lanes.data()[x]);
    }
}

DUDENOISE_INLINE inline void store(const Row& row, Index first, Index size,
                                   Contexts& contexts) noexcept {
    narrow(row.prediction, size, &contexts.prediction[first]);
    narrow(row.activity, size, &contexts.activity[first]);
    narrow(row.pattern, size, &contexts.pattern[first]);
    narrow(row.spread, size, &contexts.spread[first]);
    narrow(row.residual, size, &contexts.residual[first]);
}

}  // namespace

Buffer<std::int64_t> describe_wgt(const Executor& executor, Bytes prefiltered, Validity valid,
                                  Predictor predictor, int texture_bits, Contexts& contexts) {
    contexts.require_shape_of(prefiltered);
    require(texture_bits >= 0 && texture_bits <= max_texture_bits, "too many texture bits");
    require(predictor.gradient_threshold >= 0 && predictor.gradient_weight >= 0 &&
                predictor.gradient_weight <= 1,
            "the predictor's parameters are out of range");
    contexts.patterns = Index{1} << texture_bits;
    const auto texture_mask = static_cast<std::uint32_t>(contexts.patterns - 1);

    const Split split = split_tiles(prefiltered);
    PerWorker<Window> windows(executor, split);
    PerWorker<Buffer<std::int64_t>> histograms(executor, split, activity_levels);
    executor.run_vectorised(split, [&](Range tiles, Index worker) DUDENOISE_INLINE {
        std::int64_t* const histogram = histograms[worker].data();
        for_each_box(prefiltered, tiles, [&](Box box) DUDENOISE_INLINE {
            windows[worker].load(prefiltered, box);
            const Index size = box.columns.size();
            for (Index y = 0; y < box.rows.size(); ++y) {
                const Index first = ((box.rows.begin + y) * contexts.width) + box.columns.begin;
                Row row;
                describe_row(windows[worker].row(y), size, predictor, texture_mask, row);
                std::int32_t* const activity = row.activity.data();
                for (Index x = 0; valid != nullptr && x < size; ++x) {
                    activity[x] = valid[first + x] != 0 ? activity[x] : no_data;
                }
                store(row, first, size, contexts);
#pragma GCC unroll 4
                for (Index x = 0; x < size; ++x) {
                    ++histogram[activity[x]];
                }
            }
        });
    });
    Buffer<std::int64_t> histogram = total(histograms);
    histogram[no_data] = 0;
    return histogram;
}

}  // namespace dudenoise::idude
