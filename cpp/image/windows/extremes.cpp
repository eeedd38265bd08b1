#include "common/per_worker.hpp"
#include "image/windows/windows.hpp"

namespace dudenoise::windows {
namespace {

// `row` has `side` − 1 samples to spare. Each pass doubles the window, so few are needed.
template <class Pick>
DUDENOISE_INLINE inline void slide_along(float* row, Index width, Index side, const Pick& pick) {
    for (Index covered = 1; covered < side;) {
        const Index step = std::min(covered, side - covered);
        covered += step;
        DUDENOISE_INDEPENDENT  // A step reads only what later steps write.
            for (Index x = 0; x < width + side - covered; ++x) {
            row[x] = pick(row[x], row[x + step]);
        }
    }
}

// Down the columns this is van Herk's (1992) method: every window is the end of one block of
// `side` rows and the start of the next.
template <class Pick>
void slide(const Executor& executor, Plane<const float> image, Index radius, Plane<float> result,
           const Pick& pick) {
    require(image.same_shape(result) && radius >= 0, "the images differ in shape");
    const Index width = image.width;
    if (image.size() == 0) {
        return;
    }
    radius = std::min(radius, std::max(image.height, width));
    const Index side = (2 * radius) + 1;
    const Split split{image.height, side * divide_up(samples_per_task, side * width)};
    PerWorker<Buffer<float>> scratch(executor, split, (2 * width) + side);
    const auto row_at = [&](Index y) { return image.row(std::clamp(y, {}, image.height - 1)); };
    const auto combine = [&](const float* first, const float* second, float* to) DUDENOISE_INLINE {
        DUDENOISE_INDEPENDENT
        for (Index x = 0; x < width; ++x) {
            to[x] = pick(first[x], second[x]);
        }
    };
    executor.run_vectorised(split, [&](Range rows, Index worker) DUDENOISE_INLINE {
        float* running = scratch[worker].data();
        float* padded = running + width;
        for (Index top = rows.begin; top < rows.end; top += side) {
            const Index bottom = std::min(top + side, rows.end);
            std::copy_n(row_at(top + radius), width, running);
            for (Index y = top + side - 1; y >= top; --y) {
                combine(running, row_at(y - radius), running);
                if (y < bottom) {
                    std::copy_n(running, width, result.row(y));
                }
            }
            std::copy_n(row_at(top + radius), width, running);
            for (Index y = top; y < bottom; ++y) {
                combine(running, row_at(y + radius), running);
                combine(running, result.row(y), padded + radius);
                std::fill_n(padded, radius, padded[radius]);
                std::fill_n(padded + radius + width, radius, padded[radius + width - 1]);
                slide_along(padded, width, side, pick);
                std::copy_n(padded, width, result.row(y));
            }
        }
    });
}

}  // namespace

void maxima(const Executor& executor, Plane<const float> image, Index radius, Plane<float> result) {
    slide(executor, image, radius, result, [](float a, float b) { return std::max(a, b); });
}

void minima(const Executor& executor, Plane<const float> image, Index radius, Plane<float> result) {
    slide(executor, image, radius, result, [](float a, float b) { return std::min(a, b); });
}

}  // namespace dudenoise::windows
