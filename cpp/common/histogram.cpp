#include "common/histogram.hpp"

#include "common/per_worker.hpp"

namespace dudenoise {
namespace {

// Counts in vectors if the samples take at most two values, and says whether they do.
DUDENOISE_INLINE inline bool add_two_valued(const std::uint8_t* samples, Index size,
                                            std::int64_t* bins) noexcept {
    std::uint8_t low = UINT8_MAX;
    std::uint8_t high = 0;
    for (Index i = 0; i < size; ++i) {
        low = std::min(low, samples[i]);
        high = std::max(high, samples[i]);
    }
    static_assert(samples_per_task <= UINT16_MAX);
    std::uint16_t lows = 0;
    std::uint8_t others = 0;
    for (Index i = 0; i < size; ++i) {
        lows = static_cast<std::uint16_t>(lows + (samples[i] == low ? 1 : 0));
        others |= std::min<std::uint8_t>(samples[i] ^ low, samples[i] ^ high);
    }
    if (others != 0) {
        return false;
    }
    bins[low] += lows;
    bins[high] += size - lows;
    return true;
}

}  // namespace

Buffer<std::int64_t> histogram(const Executor& executor, const std::uint8_t* samples, Index size) {
    const Split split = split_samples(size);
    PerWorker<Buffer<std::int64_t>> histograms(executor, split, byte_values);
    executor.run_vectorised(split, [&](Range range, Index worker) DUDENOISE_INLINE {
        std::int64_t* bins = histograms[worker].data();
        if (!add_two_valued(samples + range.begin, range.size(), bins)) {
            for (Index i = range.begin; i < range.end; ++i) {
                ++bins[samples[i]];
            }
        }
    });
    return total(histograms);
}

}  // namespace dudenoise
