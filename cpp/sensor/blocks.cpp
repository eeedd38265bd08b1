#include "sensor/blocks.hpp"

#include <vector>

#include "common/lanes.hpp"
#include "sensor/cosines.hpp"

namespace dudenoise::sensor {
namespace {

[[nodiscard]] DUDENOISE_INLINE inline float mean_of(const float* samples, Index count) noexcept {
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index i = 0; i < count; ++i) {
        sum += samples[i] - samples[0];  // A bright block then loses none of its faint detail.
    }
    return samples[0] + (sum / static_cast<float>(count));
}

template <Index Side>
void square_powers(const Executor& executor, Volume<const float> blocks, Volume<float> powers) {
    constexpr Index area = Side * Side;
    const CosineTransform<Side> transform;
    const Split split = split_rows(blocks.depth, area);
    executor.run_vectorised(split, [&](Range range, Index) DUDENOISE_INLINE {
        for (Index block = range.begin; block < range.end; ++block) {
            const float* samples = blocks.row(block, 0);
            const float middle = mean_of(samples, area);
            Square<Side> detail;
            for (Index i = 0; i < area; ++i) {
                detail[i] = samples[i] - middle;
            }
            const auto coefficients = transform.forward(detail.data(), Side);
            float* squares = powers.row(block, 0);
            for (Index i = 0; i < area; ++i) {
                squares[i] = coefficients[i] * coefficients[i];
            }
            squares[0] = 0;
        }
    });
}

// Transforms `count` lines of `length` values, and stores them transposed.
void transform_lines(const std::vector<float>& basis, const float* from, Index count, Index length,
                     float* to) noexcept {
    for (Index line = 0; line < count; ++line) {
        for (Index frequency = 0; frequency < length; ++frequency) {
            float sum = 0;
            for (Index x = 0; x < length; ++x) {
                sum += basis[(frequency * length) + x] * from[(line * length) + x];
            }
            to[(frequency * count) + line] = sum;
        }
    }
}

[[nodiscard]] std::vector<float> basis_of(Index length) {
    std::vector<float> basis(length * length);
    for (Index i = 0; i < length * length; ++i) {
        basis[i] = cosine(i / length, i % length, length);
    }
    return basis;
}

// Only an image that is tiny, thin or full of gaps has blocks of other shapes.
void any_powers(Volume<const float> blocks, Volume<float> powers) {
    const Index area = blocks.height * blocks.width;
    const std::vector<float> down = basis_of(blocks.height);
    const std::vector<float> across = basis_of(blocks.width);
    std::vector<float> turned(area);
    for (Index block = 0; block < blocks.depth; ++block) {
        const float* samples = blocks.row(block, 0);
        const float middle = mean_of(samples, area);
        float* values = powers.row(block, 0);
        std::transform(samples, samples + area, values, [&](float each) { return each - middle; });
        transform_lines(across, values, blocks.height, blocks.width, turned.data());
        transform_lines(down, turned.data(), blocks.width, blocks.height, values);
        std::transform(values, values + area, values, [](float each) { return each * each; });
        values[0] = 0;
    }
}

}  // namespace

void cut_blocks(const Executor& executor, Volume<const float> frames, Index step,
                Volume<float> blocks) {
    const Index rows = blocks_along(frames.height, blocks.height, step);
    const Index columns = blocks_along(frames.width, blocks.width, step);
    require(blocks.depth == frames.depth * rows * columns, "the blocks don't fit");
    executor.run(split_rows(blocks.depth, blocks.height * blocks.width), [&](Range range, Index) {
        for (Index block = range.begin; block < range.end; ++block) {
            const Index line = block / columns;
            const float* corner =
                frames.row(line / rows, line % rows * step) + (block % columns * step);
            for (Index y = 0; y < blocks.height; ++y) {
                std::copy_n(corner + (y * frames.width), blocks.width, blocks.row(block, y));
            }
        }
    });
}

void block_powers(const Executor& executor, Volume<const float> blocks, Volume<float> powers) {
    require(blocks.height > 0 && blocks.width > 0 && blocks.same_shape(powers),
            "the blocks have the wrong shape");
    if (blocks.height == 8 && blocks.width == 8) {
        square_powers<8>(executor, blocks, powers);
    } else if (blocks.height == 16 && blocks.width == 16) {
        square_powers<16>(executor, blocks, powers);
    } else {
        any_powers(blocks, powers);
    }
}

void block_moments(const Executor& executor, Volume<const float> blocks, Ends ends,
                   Plane<float> table) {
    const Index area = blocks.height * blocks.width;
    require(area > 1 && table.height == moments && table.width == blocks.depth,
            "the blocks have the wrong shape");
    const Split split = split_rows(blocks.depth, area);
    executor.run_vectorised(split, [&](Range range, Index) DUDENOISE_INLINE {
        const float black = ends.low;
        const float white = ends.high;
        for (Index block = range.begin; block < range.end; ++block) {
            const float* samples = blocks.row(block, 0);
            float low = samples[0];
            float high = samples[0];
            float clipped = 0;
#pragma omp simd reduction(min : low) reduction(max : high) reduction(+ : clipped)
            for (Index i = 0; i < area; ++i) {
                low = lesser(low, samples[i]);
                high = greater(high, samples[i]);
                clipped +=
                    (samples[i] <= black ? 1.0F : 0.0F) + (samples[i] >= white ? 1.0F : 0.0F);
            }
            float steps = 0;
            float still = 0;
#pragma omp simd reduction(+ : steps, still)
            for (Index i = 1; i < area; ++i) {
                const float step = std::abs(samples[i] - samples[i - 1]);
                steps += step;
                still += step == 0 ? 1.0F : 0.0F;
            }
            table.row(mean)[block] = mean_of(samples, area);
            table.row(least)[block] = low;
            table.row(greatest)[block] = high;
            table.row(mean_step)[block] = steps / static_cast<float>(area - 1);
            table.row(still_share)[block] = still / static_cast<float>(area - 1);
            table.row(clipped_share)[block] = clipped / static_cast<float>(area);
        }
    });
}

}  // namespace dudenoise::sensor
