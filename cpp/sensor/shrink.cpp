#include "sensor/shrink.hpp"

#include "common/lanes.hpp"
#include "common/per_worker.hpp"
#include "common/tile.hpp"
#include "sensor/cosines.hpp"

namespace dudenoise::sensor {
namespace {

using Coefficients = Square<block_side>;

constexpr Index block_area = block_side * block_side;
// The side of a task's part. A task computes every block that touches its part, so no two tasks
// write the same sample. Larger parts repeat fewer blocks, but fit the cache less well.
constexpr Index part_side = 128;
constexpr Index overhang = block_side - block_step;
constexpr Index padded_side = part_side + (2 * block_side);  // Whole blocks, with the overhang.
// The cap on e (see shrink.hpp). Such a coefficient is already kept whole, and a larger e's fourth
// power could overflow.
constexpr float largest_ratio = 1e6F;

// The transforms down the columns are shared by all the blocks of a line, and so are their
// inverses.
class BlockShrinker final {
public:
    explicit BlockShrinker(Threshold threshold) : threshold_(threshold) {
        // The window for averaging blocks. A higher power hides their edges better, but gives fewer
        // blocks a say in each sample.
        const auto taper = [](Index x) {
            return std::pow(std::sin(pi * (static_cast<double>(x) + 0.5) / block_side), 0.7);
        };
        for (Index i = 0; i < block_side; ++i) {
            window_[i] = static_cast<float>(taper(i));
            for (Index k = 0; k < block_side; ++k) {
                const float entry = cosine(k, i, block_side);
                down_[(k * block_side) + i] = across_[(i * block_side) + k] = entry;
                back_across_[(k * block_side) + i] = back_down_[(i * block_side) + k] =
                    entry * window_[i];
            }
            adjacency_[(reflect(i - 1, block_side) * block_side) + i] += 1;
            adjacency_[(reflect(i + 1, block_side) * block_side) + i] += 1;
        }
    }

    DUDENOISE_INLINE void clean(Plane<const float> noisy, const float* variances,
                                Plane<const float> gains, Box part, Plane<float> estimate) {
        load(noisy, variances, part);
        for (Index y = 0; y < part.rows.size() + overhang; y += block_step) {
            const Index centre = (block_side / 2) - overhang;
            const float* line = gains.row(reflect(part.rows.begin + y + centre, gains.height));
            const Index width = part.columns.size() + (2 * overhang) + 1;
            begin_line(y, width);
            // Consecutive blocks don't overlap, so none waits for the last one's sums.
            for (Index first = 0; first < block_side; first += block_step) {
                for (Index x = first; x < part.columns.size() + overhang; x += block_side) {
                    add_block(x, line[reflect(part.columns.begin + x + centre, gains.width)]);
                }
            }
            end_line(y, width);
        }
        for (Index y = 0; y < part.rows.size(); ++y) {
            const Index first = ((y + overhang) * padded_side) + overhang;
            float* __restrict to = estimate.row(part.rows.begin + y) + part.columns.begin;
            for (Index x = 0; x < part.columns.size(); ++x) {
                to[x] = sums_[first + x] / weights_[first + x];
            }
        }
    }

private:
    DUDENOISE_INLINE void load(Plane<const float> noisy, const float* variances, Box part) {
        for (Index i = 0; i < block_area; ++i) {
            variances_[i] = variances[i];
            precisions_[i] = i == 0 ? 0 : 1 / variances[i];  // The mean is no sign of detail.
        }
        // An odd size needs one sample more than the overhang.
        const Index height = part.rows.size() + (2 * overhang) + 1;
        const Index width = part.columns.size() + (2 * overhang) + 1;
        for (Index y = 0; y < height; ++y) {
            const float* from = noisy.row(reflect(part.rows.begin + y - overhang, noisy.height));
            for (Index x = 0; x < width; ++x) {
                samples_[(y * padded_side) + x] =
                    from[reflect(part.columns.begin + x - overhang, noisy.width)];
            }
        }
        std::fill_n(sums_.data(), height * padded_side, 0.0F);
        std::fill_n(weights_.data(), height * padded_side, 0.0F);
    }

    DUDENOISE_INLINE static void add(float* to, float factor, const float* from) noexcept {
        Eight{Eight::load(to).raw + (factor * Eight::load(from).raw)}.store(to);
    }

    DUDENOISE_INLINE void begin_line(Index top, Index width) noexcept {
        for (Index x = 0; x < width; x += block_side) {
            const Coefficients block =
                product<block_side>(down_.data(), &samples_[(top * padded_side) + x], padded_side);
#pragma GCC unroll 8
            for (Index y = 0; y < block_side; ++y) {
                Eight::load(&block[y * block_side]).store(&line_[(y * padded_side) + x]);
            }
        }
        std::fill_n(line_sums_.data(), line_sums_.size(), 0.0F);
        std::fill_n(line_weights_.data(), line_weights_.size(), 0.0F);
    }

    DUDENOISE_INLINE void add_block(Index x, float gain) noexcept {
        Coefficients coefficients =
            product<block_side>(&line_[x], across_.data(), block_side, padded_side);
        const float weight = 1 / (gain * shrink(coefficients, 1 / gain));
        const Coefficients block = product<block_side>(coefficients.data(), back_across_.data());
#pragma GCC unroll 8
        for (Index y = 0; y < block_side; ++y) {
            add(&line_sums_[(y * padded_side) + x], weight, &block[y * block_side]);
        }
        add(&line_weights_[x], weight, window_.data());
    }

    DUDENOISE_INLINE void end_line(Index top, Index width) noexcept {
        for (Index x = 0; x < width; x += block_side) {
            const Coefficients block =
                product<block_side>(back_down_.data(), &line_sums_[x], padded_side);
#pragma GCC unroll 8
            for (Index y = 0; y < block_side; ++y) {
                const Index at = ((top + y) * padded_side) + x;
                add(&sums_[at], 1, &block[y * block_side]);
                add(&weights_[at], window_[y], &line_weights_[x]);
            }
        }
    }

    // Returns the variance that is let through, at a gain of 1.
    [[nodiscard]] DUDENOISE_INLINE float shrink(Coefficients& coefficients,
                                                float inverse_gain) const noexcept {
        Coefficients ratios;
#pragma omp simd simdlen(8)
        for (Index i = 0; i < block_area; ++i) {
            const float square = coefficients[i] * coefficients[i];
            ratios[i] = lesser(square * precisions_[i] * inverse_gain, largest_ratio);
        }
        const Coefficients beside = product<block_side>(ratios.data(), adjacency_.data());
        Eight passed{};
#pragma GCC unroll 8
        for (Index y = 0; y < block_side; ++y) {
            const auto row = [&](const Coefficients& of, Index index) DUDENOISE_INLINE {
                return Eight::load(&of[index * block_side]).raw;
            };
            const auto adjacent = row(beside, y) + row(ratios, y == 0 ? 1 : y - 1) +
                                  row(ratios, y == block_side - 1 ? y - 1 : y + 1);
            const auto r = (threshold_.own * row(ratios, y)) + (threshold_.adjacent / 4 * adjacent);
            const auto fourth = (r * r) * (r * r);
            auto kept = fourth / (fourth + 1);
            if (y == 0) {
                kept[0] = 1;
            }
            Eight{kept * row(coefficients, y)}.store(&coefficients[y * block_side]);
            passed.raw += kept * kept * row(variances_, y);
        }
        const auto sums = passed.raw;
        return ((sums[0] + sums[1]) + (sums[2] + sums[3])) +
               ((sums[4] + sums[5]) + (sums[6] + sums[7]));
    }

    std::array<float, block_side> window_{};
    // The transform and its inverse, along each axis. The inverses include the window.
    Coefficients down_{};
    Coefficients across_{};
    Coefficients back_down_{};
    Coefficients back_across_{};
    Coefficients adjacency_{};  // Multiplying by it adds each entry's left and right neighbours.
    Coefficients variances_{};
    Coefficients precisions_{};
    Buffer<float> samples_{padded_side * padded_side};
    Buffer<float> sums_{padded_side * padded_side};
    Buffer<float> weights_{padded_side * padded_side};
    // For one line of blocks, by vertical frequency and column.
    Buffer<float> line_{block_side * padded_side};
    Buffer<float> line_sums_{block_side * padded_side};
    Buffer<float> line_weights_{padded_side};
    Threshold threshold_;
};

}  // namespace

void shrink_blocks(const Executor& executor, Threshold threshold, Volume<const float> noisy,
                   Volume<const float> variances, Plane<const float> gains,
                   Volume<float> estimate) {
    require(noisy.same_shape(estimate) && noisy.plane(0).same_shape(gains),
            "the images differ in shape");
    require(variances.depth == noisy.depth && variances.height == block_side &&
                variances.width == block_side,
            "each channel needs a variance for each coefficient");
    const Split rows{noisy.height, part_side};
    const Split columns{noisy.width, part_side};
    const Split tasks{noisy.depth * rows.tasks() * columns.tasks(), 1};
    PerWorker<BlockShrinker> shrinkers(executor, tasks, threshold);
    executor.run_vectorised(tasks, [&](Range task, Index worker) DUDENOISE_INLINE {
        [[maybe_unused]] const FlushDenormals flushing;
        const Index line = task.begin / columns.tasks();
        const Index channel = line / rows.tasks();
        const Box part{rows.task(line % rows.tasks()), columns.task(task.begin % columns.tasks())};
        shrinkers[worker].clean(noisy.plane(channel), variances.row(channel, 0), gains, part,
                                estimate.plane(channel));
    });
}

}  // namespace dudenoise::sensor
