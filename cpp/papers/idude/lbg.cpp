#include "papers/idude/lbg.hpp"

#include <cmath>
#include <utility>

#include "common/per_worker.hpp"
#include "papers/idude/texture.hpp"

namespace dudenoise::idude {
namespace {

using ScaledWindow = Window<std::int16_t>;

// The contexts that train the codebook, over a hundred for each codeword. More take longer and find
// no better codewords.
constexpr Index training_samples = Index{1} << 15;

// For each orientation, where in the window the samples of the canonical context lie.
constexpr auto canonical_places = [] {
    std::array<std::array<Index, dimensions>, 8> places{};
    for (Index turn = 0; turn < 8; ++turn) {
        for (Index d = 0; d < dimensions; ++d) {
            const Index cell = d < dimensions / 2 ? d : d + 1;
            const bool transposed = (turn & 4) != 0;
            const Index x = (transposed ? cell / 5 : cell % 5) - 2;
            const Index y = (transposed ? cell % 5 : cell / 5) - 2;
            places[turn][d] =
                (((turn & 2) != 0 ? -y : y) * ScaledWindow::stride) + ((turn & 1) != 0 ? -x : x);
        }
    }
    return places;
}();

DUDENOISE_INLINE inline void append(Batch& batch, const std::int16_t* centre,
                                    std::uint16_t prediction) noexcept {
    const Orientation turn = orient({{centre}, static_cast<std::int16_t>(prediction)});
    const auto& places = canonical_places[(turn.mirror_x ? 1 : 0) + (turn.mirror_y ? 2 : 0) +
                                          (turn.transpose ? 4 : 0)];
    for (Index d = 0; d < dimensions; ++d) {
        batch.values[d][batch.size] = static_cast<float>(centre[places[d]] - prediction);
    }
    ++batch.size;
}

DUDENOISE_INLINE inline std::uint16_t log_variance(const Batch& batch, Index lane) noexcept {
    double sum = 0;
    double squares = 0;
    for (const auto& axis : batch.values) {
        const double value = axis[lane] / prediction_unit;
        sum += value;
        squares += value * value;
    }
    const double variance = ((squares * dimensions) - (sum * sum)) / (dimensions * dimensions);
    return static_cast<std::uint16_t>(activity_unit * std::log1p(variance));
}

void require_described(const Contexts& contexts, Bytes prefiltered) {
    contexts.require_shape_of(prefiltered);
    require(contexts.settled_classes == 0, "the contexts no longer hold predictions");
}

}  // namespace

std::vector<float> sample_contexts(const Executor& executor, Bytes prefiltered,
                                   const Contexts& contexts) {
    require_described(contexts, prefiltered);
    const Placement placement = contexts.placement;
    // The step is odd, so that the samples don't line up in a few columns.
    const Index step = (placement.frame_size() / training_samples) | 1;
    std::vector<float> vectors;
    ScaledWindow window;
    Batch batch;
    const auto sample_row = [&](const std::int16_t* samples, Index first, Index width) {
        executor.checkpoint();
        const Index start = placement.in_frame(first / contexts.width, first % contexts.width);
        for (Index x = (divide_up(start, step) * step) - start; x < width; x += step) {
            if (contexts.activity[first + x] != no_data) {
                batch.size = 0;
                append(batch, samples + x, contexts.prediction[first + x]);
                for (const auto& axis : batch.values) {
                    vectors.push_back(axis[0]);
                }
            }
        }
    };
    for_each_row(prefiltered, {0, split_tiles(prefiltered).items}, window, sample_row,
                 std::int16_t{prediction_unit});
    return vectors;
}

Buffer<std::int64_t> describe_lbg(const Executor& executor, Bytes prefiltered,
                                  const Codebook& codebook, Contexts& contexts) {
    require_described(contexts, prefiltered);
    require(codebook.words().size() <= max_patterns, "the codebook is too large");
    contexts.patterns = static_cast<Index>(codebook.words().size());
    const Split split = split_tiles(prefiltered);
    PerWorker<ScaledWindow> windows(executor, split);
    PerWorker<Buffer<std::int64_t>> histograms(executor, split, activity_levels);
    const auto describe_batch = [&](const std::int16_t* samples, Index first, Index size,
                                    Batch& batch, std::int64_t* histogram) DUDENOISE_INLINE {
        batch.size = 0;
        for (Index x = 0; x < size; ++x) {
            append(batch, samples + x, contexts.prediction[first + x]);
        }
        Labels labels;
        codebook.label(batch, labels);
        for (Index x = 0; x < size; ++x) {
            contexts.pattern[first + x] = static_cast<std::uint16_t>(labels[x]);
            if (std::uint16_t& activity = contexts.activity[first + x]; activity != no_data) {
                activity = log_variance(batch, x);
                ++histogram[activity];
            }
        }
    };
    executor.run_vectorised(split, [&](Range tiles, Index worker) DUDENOISE_INLINE {
        Batch batch;
        const auto describe_row = [&](const std::int16_t* samples, Index first,
                                      Index width) DUDENOISE_INLINE {
            for (Index x = 0; x < width; x += batch_size) {
                describe_batch(samples + x, first + x, std::min(batch_size, width - x), batch,
                               histograms[worker].data());
            }
        };
        for_each_row(prefiltered, tiles, windows[worker], describe_row,
                     std::int16_t{prediction_unit});
    });
    return total(histograms);
}

}  // namespace dudenoise::idude
