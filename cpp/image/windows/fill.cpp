#include "image/windows/windows.hpp"

#include <array>

#include "common/buffer.hpp"

namespace dudenoise::windows {
namespace {

// The rounds of smoothing on each level. More give a smoother fill and take longer. A few are
// enough, since the coarser level has already filled the large holes.
constexpr Index smoothing_rounds = 3;

// Each coarse sample is the mean of those present in its 2 × 2 block.
void halve(const Executor& executor, Plane<const float> image, Bytes missing, Plane<float> coarse,
           Plane<std::uint8_t> coarse_missing) {
    executor.run(split_rows(coarse.height, coarse.width), [&](Range rows, Index) {
        for (Index y = rows.begin; y < rows.end; ++y) {
            for (Index x = 0; x < coarse.width; ++x) {
                float sum = 0;
                float count = 0;
                for (Index corner = 0; corner < 4; ++corner) {
                    const Index row = std::min((2 * y) + (corner / 2), image.height - 1);
                    const Index column = std::min((2 * x) + (corner % 2), image.width - 1);
                    const auto present = static_cast<float>(missing.row(row)[column] == 0);
                    sum += present * image.row(row)[column];
                    count += present;
                }
                coarse.row(y)[x] = sum / std::max(count, 1.0F);
                coarse_missing.row(y)[x] = count == 0 ? 1 : 0;
            }
        }
    });
}

// Each missing sample becomes the mean of its four neighbours.
void smooth(const Executor& executor, Plane<const float> from, Bytes missing, Plane<float> to) {
    executor.run_vectorised(
        split_rows(to.height, to.width), [&](Range rows, Index) DUDENOISE_INLINE {
            const Index last = to.width - 1;
            for (Index y = rows.begin; y < rows.end; ++y) {
                const float* __restrict above = from.row(std::max(y - 1, Index{0}));
                const float* __restrict here = from.row(y);
                const float* __restrict below = from.row(std::min(y + 1, to.height - 1));
                const std::uint8_t* __restrict gaps = missing.row(y);
                float* __restrict result = to.row(y);
                const auto relax = [&](Index x, Index left, Index right) DUDENOISE_INLINE {
                    const float mean = 0.25F * ((above[x] + below[x]) + (here[left] + here[right]));
                    const float own = here[x];
                    result[x] = gaps[x] != 0 ? mean : own;
                };
                relax(0, 0, std::min(last, Index{1}));
                for (Index x = 1; x < last; ++x) {
                    relax(x, x - 1, x + 1);
                }
                relax(last, std::max(last - 1, Index{0}), last);
            }
        });
}

}  // namespace

// NOLINTNEXTLINE(misc-no-recursion): each call halves the image.
void fill(const Executor& executor, Plane<float> image, Bytes missing) {
    require(image.same_shape(missing), "the images differ in shape");
    if (std::all_of(missing.data, missing.data + missing.size(), std::logical_not<>())) {
        return;
    }
    if (image.size() == 1) {
        image.data[0] = 0;
        return;
    }
    const Index height = divide_up(image.height, 2);
    const Index width = divide_up(image.width, 2);
    Buffer<float> coarse(height * width);
    Buffer<std::uint8_t> coarse_missing(height * width);
    halve(executor, image, missing, {coarse.data(), height, width},
          {coarse_missing.data(), height, width});
    fill(executor, {coarse.data(), height, width}, {coarse_missing.data(), height, width});
    executor.run(split_rows(image.height, image.width), [&](Range rows, Index) {
        for (Index y = rows.begin; y < rows.end; ++y) {
            for (Index x = 0; x < image.width; ++x) {
                const std::array choices{image.row(y)[x], coarse[((y / 2) * width) + (x / 2)]};
                image.row(y)[x] = choices[missing.row(y)[x] != 0 ? 1 : 0];
            }
        }
    });
    Buffer<float> scratch(image.size());
    const Plane<float> other{scratch.data(), image.height, image.width};
    for (Index round = 0; round < smoothing_rounds; ++round) {
        smooth(executor, image, missing, other);
        smooth(executor, other, missing, image);
    }
}

}  // namespace dudenoise::windows
