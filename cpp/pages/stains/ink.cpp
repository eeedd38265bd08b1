#include "pages/stains/ink.hpp"

#include <cmath>

namespace dudenoise::stains {

void darkness(const Executor& executor, Volume<const float> channels, Volume<const float> papers,
              Plane<float> result) {
    require(
        channels.same_shape(papers) && channels.depth > 0 && channels.plane(0).same_shape(result),
        "the images differ in shape");
    executor.run_vectorised(split_samples(result.size()), [&](Range range, Index) DUDENOISE_INLINE {
        std::fill_n(result.data + range.begin, range.size(), -1.0F);
        for (Index channel = 0; channel < channels.depth; ++channel) {
            const float* light = channels.plane(channel).data;
            const float* paper = papers.plane(channel).data;
            for (Index at = range.begin; at < range.end; ++at) {
                result.data[at] = std::max(result.data[at], 1 - (light[at] / paper[at]));
            }
        }
    });
}

void find_ink(const Executor& executor, Plane<const float> darkness, Plane<const float> peaks,
              Threshold threshold, Plane<std::uint8_t> ink) {
    require(darkness.same_shape(peaks) && darkness.same_shape(ink), "the images differ in shape");
    executor.run_vectorised(split_samples(ink.size()), [=](Range range, Index) DUDENOISE_INLINE {
        DUDENOISE_INDEPENDENT
        for (Index at = range.begin; at < range.end; ++at) {
            const float least = std::max(threshold.faintest, threshold.share * peaks.data[at]);
            ink.data[at] = darkness.data[at] > least ? 1 : 0;
        }
    });
}

void slopes(const Executor& executor, Plane<const float> image, Plane<float> result) {
    require(image.same_shape(result) && image.width > 0, "the images differ in shape");
    const Index last = image.width - 1;
    const Split split = split_rows(image.height, image.width);
    executor.run_vectorised(split, [&](Range rows, Index) DUDENOISE_INLINE {
        for (Index y = rows.begin; y < rows.end; ++y) {
            const float* row = image.row(y);
            const float* above = image.row(std::max(y - 1, Index{0}));
            const float* below = image.row(std::min(y + 1, image.height - 1));
            float* to = result.row(y);
            const auto slope = [&](Index left, Index x, Index right) DUDENOISE_INLINE {
                const float across = row[right] - row[left];
                const float down = below[x] - above[x];
                return std::sqrt((across * across) + (down * down)) / 2;
            };
            for (Index x = 1; x < last; ++x) {
                to[x] = slope(x - 1, x, x + 1);
            }
            to[0] = slope(0, 0, std::min(Index{1}, last));
            to[last] = slope(std::max(last - 1, Index{0}), last, last);
        }
    });
}

void sum_rims(Bytes ink, Listing blobs, Plane<const float> first, Plane<const float> second,
              Plane<double> sums) {
    require(ink.same_shape(first) && ink.same_shape(second) && sums.width == 3,
            "the images differ in shape");
    for (Index index = 0; index < blobs.size; ++index) {
        const Index at = blobs.positions[index];
        const Index owner = blobs.owners[index];
        require(at >= 0 && at < ink.size() && owner >= 0 && owner < sums.height,
                "a sample lies outside the page");
        const Index x = at % ink.width;
        const auto is_paper = [&](bool exists, Index step) {
            return exists && ink.data[at + step] == 0;
        };
        if (is_paper(x > 0, -1) || is_paper(x + 1 < ink.width, 1) ||
            is_paper(at >= ink.width, -ink.width) ||
            is_paper(at + ink.width < ink.size(), ink.width)) {
            double* row = sums.row(owner);
            row[0] += 1;
            row[1] += first.data[at];
            row[2] += second.data[at];
        }
    }
}

void repaper(const Executor& executor, Plane<float> channel, Plane<const float> paper, float colour,
             Coverage coverage) {
    require(channel.same_shape(paper) && channel.same_shape(coverage.ink) &&
                channel.same_shape(coverage.kept),
            "the images differ in shape");
    const Split split = split_samples(channel.size());
    executor.run_vectorised(split, [=](Range range, Index) DUDENOISE_INLINE {
        DUDENOISE_INDEPENDENT
        for (Index at = range.begin; at < range.end; ++at) {
            const float sample = channel.data[at];
            const float absorbed = std::max(1 - (sample / paper.data[at]), 0.0F);
            const float even = colour * (1 - (coverage.ink.data[at] * absorbed));
            channel.data[at] = sample + ((1 - coverage.kept.data[at]) * (even - sample));
        }
    });
}

}  // namespace dudenoise::stains
