#include "sensor/shrink.hpp"

#include "common/per_worker.hpp"
#include "common/tile.hpp"
#include "sensor/butterflies.hpp"
#include "sensor/cosines.hpp"

namespace dudenoise::sensor {
namespace {

static_assert(block_side == 8 && block_step == 2);

constexpr Index block_area = block_side * block_side;
constexpr Index overhang = block_side - block_step;
// A task computes every block that touches its part, so no two tasks write the same sample. Larger
// parts repeat fewer blocks, but fit the cache less well.
constexpr Index blocks_across = 4 * widest_vector;
constexpr Index part_width = (blocks_across * block_step) - overhang;
constexpr Index part_height = 256;
// A row holds its even columns and then its odd ones, each padded to this many.
constexpr Index half_row = blocks_across + widest_vector;
constexpr Index row_size = 2 * half_row;
// The cap on e (see shrink.hpp). Such a coefficient is already kept whole, and a larger e's fourth
// power could overflow.
constexpr float largest_ratio = 1e6F;

// Where a row holds a column. Consecutive blocks thus find their samples side by side.
[[nodiscard]] constexpr Index place_of(Index column) noexcept {
    return ((column % 2) * half_row) + (column / 2);
}

// Each lane of a vector works on another block of a line. The transforms down the columns are
// shared by all the blocks of the line, and so are their inverses.
class BlockShrinker final {
public:
    explicit BlockShrinker(Threshold threshold) : threshold_(threshold) {
        // The window for averaging blocks. A higher power hides their edges better, but gives fewer
        // blocks a say in each sample.
        for (Index i = 0; i < block_side; ++i) {
            const double angle = pi * (static_cast<double>(i) + 0.5) / block_side;
            window_[i] = static_cast<float>(std::pow(std::sin(angle), 0.7));
        }
    }

    template <Index Lanes>
    DUDENOISE_INLINE void clean(Plane<const float> noisy, const float* variances,
                                Plane<const float> gains, Box part, Plane<float> estimate) {
        load(noisy, variances, part);
        const Index blocks = divide_up(part.columns.size() + overhang, block_step);
        for (Index top = 0; top < part.rows.size() + overhang; top += block_step) {
            load_gains(gains, part, top);
            transform_columns<Lanes>(top);
            for (Index first = 0; first < blocks; first += Lanes) {
                shrink<Lanes>(first);
            }
            add_blocks<Lanes>(top);
        }
        for (Index y = 0; y < part.rows.size(); ++y) {
            write((y + overhang) * row_size, estimate.row(part.rows.begin + y) + part.columns.begin,
                  part.columns.size());
        }
    }

private:
    DUDENOISE_INLINE void load(Plane<const float> noisy, const float* variances, Box part) {
        for (Index i = 0; i < block_area; ++i) {
            variances_[i] = variances[i];
            precisions_[i] = i == 0 ? 0 : 1 / variances[i];  // The mean is no sign of detail.
        }
        // An odd size needs one row more than the overhang.
        const Index height = part.rows.size() + (2 * overhang) + 1;
        std::array<float, row_size> line{};
        for (Index y = 0; y < height; ++y) {
            const float* from = noisy.row(reflect(part.rows.begin + y - overhang, noisy.height));
            copy_mirrored(from, noisy.width, part.columns.begin - overhang, line);
            float* __restrict to = &samples_[y * row_size];
            for (Index x = 0; x < half_row; ++x) {
                to[x] = line[2 * x];
                to[half_row + x] = line[(2 * x) + 1];
            }
        }
        std::fill_n(sums_.data(), height * row_size, 0.0F);
        std::fill_n(weights_.data(), height * row_size, 0.0F);
    }

    DUDENOISE_INLINE static void copy_mirrored(const float* from, Index width, Index first,
                                               std::array<float, row_size>& to) noexcept {
        if (first >= 0 && first + row_size <= width) {
            std::copy_n(from + first, row_size, to.begin());
            return;
        }
        for (Index x = 0; x < row_size; ++x) {
            to[x] = from[reflect(first + x, width)];
        }
    }

    DUDENOISE_INLINE void load_gains(Plane<const float> gains, Box part, Index top) noexcept {
        const Index centre = (block_side / 2) - overhang;
        const float* from = gains.row(reflect(part.rows.begin + top + centre, gains.height));
        std::array<float, row_size> line;
        copy_mirrored(from, gains.width, part.columns.begin + centre, line);
        for (Index block = 0; block < blocks_across; ++block) {
            gains_[block] = line[block * block_step];
        }
    }

    template <Index Lanes>
    DUDENOISE_INLINE void transform_columns(Index top) noexcept {
        using V = Vector<Lanes>;
        for (Index at = 0; at < row_size; at += Lanes) {
            const float* from = &samples_[(top * row_size) + at];
            const Octet<Lanes> spectrum = forward_dct(octet<Lanes>(
                [&](Index y) DUDENOISE_INLINE { return V::load(from + (y * row_size)); }));
            for_eight([&](Index v)
                          DUDENOISE_INLINE { spectrum[v].store(&line_[(v * row_size) + at]); });
        }
    }

    // Leaves in `blocks_` and `block_weights_` a vector of blocks, transformed back along the rows.
    template <Index Lanes>
    DUDENOISE_INLINE void shrink(Index first) noexcept {
        using V = Vector<Lanes>;
        const auto gain = V::load(&gains_[first]).raw;
        const auto inverse_gain = 1 / gain;
        std::array<Octet<Lanes>, block_side> coefficients;
        std::array<Octet<Lanes>, block_side> ratios;
        for (Index v = 0; v < block_side; ++v) {
            const float* from = &line_[(v * row_size) + first];
            coefficients[v] = forward_dct(octet<Lanes>(
                [&](Index x) DUDENOISE_INLINE { return V::load(from + place_of(x)); }));
            for_eight([&](Index u) DUDENOISE_INLINE {
                const auto own = coefficients[v][u].raw;
                const auto ratio = own * own * precisions_[(v * block_side) + u] * inverse_gain;
                ratios[v][u].raw = ratio < largest_ratio ? ratio : V{}.raw + largest_ratio;
            });
        }
        V passed{};  // The variance that is let through, at a gain of 1.
        for (Index v = 0; v < block_side; ++v) {
            const Octet<Lanes>& above = ratios[before(v)];
            const Octet<Lanes>& below = ratios[after(v)];
            for_eight([&](Index u) DUDENOISE_INLINE {
                const auto adjacent = (above[u].raw + below[u].raw) +
                                      (ratios[v][before(u)].raw + ratios[v][after(u)].raw);
                const auto r =
                    (threshold_.own * ratios[v][u].raw) + (threshold_.adjacent / 4 * adjacent);
                const auto fourth = (r * r) * (r * r);
                const auto kept = u == 0 && v == 0 ? V{}.raw + 1 : fourth / (fourth + 1);
                coefficients[v][u].raw *= kept;
                passed.raw += kept * kept * variances_[(v * block_side) + u];
            });
        }
        const V weight{inverse_gain / passed.raw};
        weight.store(&block_weights_[first]);
        for (Index v = 0; v < block_side; ++v) {
            const Octet<Lanes> row = inverse_dct(coefficients[v]);
            for_eight([&](Index x) DUDENOISE_INLINE {
                V{row[x].raw * weight.raw}.store(
                    &blocks_[(((v * block_side) + x) * half_row) + first]);
            });
        }
    }

    // The frequencies on each side of one, mirrored at the ends.
    [[nodiscard]] static constexpr Index before(Index k) noexcept { return k == 0 ? 1 : k - 1; }
    [[nodiscard]] static constexpr Index after(Index k) noexcept {
        return k == block_side - 1 ? k - 1 : k + 1;
    }

    // Sums the four blocks that hold each column of the part, and transforms the columns back.
    template <Index Lanes>
    DUDENOISE_INLINE void add_blocks(Index top) noexcept {
        using V = Vector<Lanes>;
        for (Index parity = 0; parity < block_step; ++parity) {
            for (Index first = 0; first < blocks_across; first += Lanes) {
                const auto windowed = [&](const float* blocks, Index stride) DUDENOISE_INLINE {
                    V sum{};
#pragma GCC unroll 4
                    for (Index k = 0; k < block_side / block_step; ++k) {
                        const Index x = (k * block_step) + parity;
                        const Index block = first + (overhang / block_step) - k;
                        sum.raw += window_[x] * V::load(blocks + (x * stride) + block).raw;
                    }
                    return sum;
                };
                const V weight = windowed(block_weights_.data(), 0);
                const Octet<Lanes> column = inverse_dct(octet<Lanes>([&](Index v) DUDENOISE_INLINE {
                    return windowed(&blocks_[v * block_side * half_row], half_row);
                }));
                for_eight([&](Index y) DUDENOISE_INLINE {
                    const Index at = ((top + y) * row_size) + (parity * half_row) + first;
                    V{V::load(&sums_[at]).raw + (window_[y] * column[y].raw)}.store(&sums_[at]);
                    V{V::load(&weights_[at]).raw + (window_[y] * weight.raw)}.store(&weights_[at]);
                });
            }
        }
    }

    DUDENOISE_INLINE void write(Index start, float* to, Index width) const noexcept {
        std::array<float, 2 * blocks_across> line;
        const float* sums = &sums_[start];
        const float* weights = &weights_[start];
        for (Index x = 0; x < blocks_across; ++x) {
            line[2 * x] = sums[x] / weights[x];
            line[(2 * x) + 1] = sums[half_row + x] / weights[half_row + x];
        }
        std::copy_n(line.begin(), width, to);
    }

    static constexpr Index padded_height = part_height + (2 * block_side);

    std::array<float, block_side> window_{};
    std::array<float, block_area> variances_{};
    std::array<float, block_area> precisions_{};
    Buffer<float> samples_{padded_height * row_size};
    Buffer<float> sums_{padded_height * row_size};
    Buffer<float> weights_{padded_height * row_size};
    // The rest is for one line of blocks.
    Buffer<float> line_{block_side * row_size};    // By vertical frequency and column.
    Buffer<float> blocks_{block_area * half_row};  // By vertical frequency, own column and block.
    Buffer<float> block_weights_{half_row};
    Buffer<float> gains_{blocks_across};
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
    const Split rows{noisy.height, part_height};
    const Split columns{noisy.width, part_width};
    const Split tasks{noisy.depth * rows.tasks() * columns.tasks(), 1};
    PerWorker<BlockShrinker> shrinkers(executor, tasks, threshold);
    executor.run(tasks, [&](Range task, Index worker) {
        [[maybe_unused]] const FlushDenormals flushing;
        const Index line = task.begin / columns.tasks();
        const Index channel = line / rows.tasks();
        const Box part{rows.task(line % rows.tasks()), columns.task(task.begin % columns.tasks())};
        with_lanes(executor.isa(), [&](auto lanes) DUDENOISE_INLINE {
            shrinkers[worker].clean<decltype(lanes)::value>(noisy.plane(channel),
                                                            variances.row(channel, 0), gains, part,
                                                            estimate.plane(channel));
        });
    });
}

}  // namespace dudenoise::sensor
