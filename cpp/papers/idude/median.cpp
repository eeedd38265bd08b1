#include "papers/idude/median.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <utility>

#include "common/lanes.hpp"
#include "common/per_worker.hpp"
#include "papers/idude/window.hpp"

namespace dudenoise::idude {
namespace {

constexpr Index radius = 2;
constexpr std::size_t neighbours = 24;
using ByteWindow = Window<std::uint8_t>;

// Batcher's odd-even merge sort: a fixed list of comparisons, so it runs on many windows at once.
// The compiler drops those that don't lead to the middle two.
struct SortingNetwork final {
    std::array<std::array<std::size_t, 2>, neighbours * neighbours / 2> pairs{};
    std::size_t size = 0;

    constexpr SortingNetwork() {
        for (std::size_t block = 1; block < neighbours; block *= 2) {
            for (std::size_t gap = block; gap > 0; gap /= 2) {
                for (std::size_t low = gap % block; low + gap < neighbours; ++low) {
                    const bool leads = (low - (gap % block)) / gap % 2 == 0;
                    if (leads && low / (2 * block) == (low + gap) / (2 * block)) {
                        pairs[size++] = {low, low + gap};
                    }
                }
            }
        }
    }
};
constexpr SortingNetwork network;

DUDENOISE_INLINE inline void order(std::uint8_t& low, std::uint8_t& high) noexcept {
    const std::uint8_t least = lesser(low, high);
    high = greater(low, high);
    low = least;
}

constexpr Index distance_to(std::size_t neighbour) noexcept {
    const auto cell = static_cast<Index>(neighbour < neighbours / 2 ? neighbour : neighbour + 1);
    return (((cell / 5) - radius) * ByteWindow::stride) + (cell % 5) - radius;
}

template <std::size_t... Neighbour, std::size_t... Pair>
DUDENOISE_INLINE inline std::uint8_t median_at(const std::uint8_t* centre,
                                               std::index_sequence<Neighbour...> /*neighbours*/,
                                               std::index_sequence<Pair...> /*pairs*/) noexcept {
    std::array<std::uint8_t, neighbours> values{centre[distance_to(Neighbour)]...};
    const auto sum = static_cast<std::uint16_t>((values[Neighbour] + ...) + (neighbours / 2));
    const auto average = static_cast<std::uint8_t>(sum / std::uint16_t{neighbours});
    (order(values[network.pairs[Pair][0]], values[network.pairs[Pair][1]]), ...);
    return within(average, values[(neighbours / 2) - 1], values[neighbours / 2]);
}

// Calls visit(medians, first, size) for each stretch of a row, and adds up what it returns.
template <class Visit>
std::int64_t for_each_median(const Executor& executor, Bytes source, const Visit& visit) {
    const Split split = split_tiles(source);
    PerWorker<ByteWindow> windows(executor, split);
    std::atomic<std::int64_t> sum{0};
    executor.run_vectorised(split, [&](Range tiles, Index worker) DUDENOISE_INLINE {
        std::int64_t part = 0;
        const auto filter_row = [&](const std::uint8_t* row, Index first,
                                    Index size) DUDENOISE_INLINE {
            const Index padded = divide_up(size, 64) * 64;
            std::array<std::uint8_t, tile_width> medians;
            for (Index x = 0; x < padded; ++x) {
                medians[x] = median_at(row + x, std::make_index_sequence<neighbours>(),
                                       std::make_index_sequence<network.size>());
            }
            part += visit(medians.data(), first, size);
        };
        for_each_row(source, tiles, windows[worker], filter_row);
        sum += part;
    });
    return sum;
}

std::uint8_t median_of_valid(Bytes image, Validity valid, Index y, Index x) noexcept {
    std::array<std::uint8_t, neighbours + 1> values{};
    std::uint8_t* end = values.data();
    for (Index v = std::max(y - radius, Index{0}); v <= std::min(y + radius, image.height - 1);
         ++v) {
        for (Index u = std::max(x - radius, Index{0}); u <= std::min(x + radius, image.width - 1);
             ++u) {
            if (valid[(v * image.width) + u] != 0) {
                *end++ = image.row(v)[u];
            }
        }
    }
    std::uint8_t* const middle = values.data() + ((end - values.data()) / 2);
    std::nth_element(values.data(), middle, end);
    return *middle;
}

}  // namespace

void modified_median(const Executor& executor, Bytes source, Plane<std::uint8_t> output) {
    require(source.same_shape(output), "the images differ in shape");
    for_each_median(executor, source, [&](const std::uint8_t* medians, Index first, Index size) {
        std::copy_n(medians, size, output.data + first);
        return 0;
    });
}

std::int64_t selective_median(const Executor& executor, Bytes source, Bytes noisy,
                              std::uint8_t white, const std::uint8_t* intact,
                              Plane<std::uint8_t> output) {
    require(source.same_shape(noisy) && source.same_shape(output), "the images differ in shape");
    const auto select = [&](const std::uint8_t* medians, Index first, Index size) DUDENOISE_INLINE {
        const std::uint8_t* __restrict before = source.data + first;
        const std::uint8_t* __restrict observed = noisy.data + first;
        std::uint8_t* __restrict after = output.data + first;
        static constexpr std::array<std::uint8_t, tile_width> none{};
        const std::uint8_t* __restrict known = intact != nullptr ? intact + first : none.data();
        const std::uint8_t salt = white;
        int distance = 0;
        for (Index x = 0; x < size; ++x) {
            const std::uint8_t median = medians[x];
            const std::uint8_t sample = observed[x];
            const bool suspect = (lesser<std::uint8_t>(sample, sample ^ salt) | known[x]) == 0;
            after[x] = suspect ? median : sample;
            distance += (after[x] - before[x]) * (after[x] - before[x]);
        }
        return distance;
    };
    return for_each_median(executor, source, select);
}

void fill_gaps(const Executor& executor, Plane<std::uint8_t> image, Validity valid) {
    if (valid == nullptr) {
        return;
    }
    executor.run(split_samples(image.size()), [&](Range range, Index /*worker*/) {
        for (Index i = range.begin; i < range.end; ++i) {
            if (valid[i] == 0) {
                image.data[i] = median_of_valid(image, valid, i / image.width, i % image.width);
            }
        }
    });
}

}  // namespace dudenoise::idude
