#include <cmath>
#include <limits>

#include "defects/spots.hpp"

namespace dudenoise::defects {
namespace {

// A peak is judged from the samples within `reach`, and the ring is those beyond `inner_reach`.
// Larger values suit wider peaks, but take in more of their neighbours.
constexpr Index reach = 4;
constexpr Index side = (2 * reach) + 1;
constexpr Index inner_reach = 2;
constexpr Index ring_size = (side * side) - (((2 * inner_reach) + 1) * ((2 * inner_reach) + 1));
// The ground is the ring's sample of this rank: below the median, since other peaks only add light.
// Lower resists crowding better, but grain then biases it down.
constexpr Index ground_rank = ring_size * 2 / 5;
// A peak's body is what is joined to it above this share of its height, and above this many
// deviations. Lower values follow fainter tails, and take in more grain.
constexpr float body_share = 0.2F;
constexpr float body_deviations = 3;
// A ring sample within this share of the height is near the ground. More calls more peaks isolated.
constexpr float calm = 0.1F;

using Line = std::array<float, side>;
using Cutout = std::array<Line, side>;
using Ring = std::array<float, ring_size>;

template <class At>
DUDENOISE_INLINE inline Ring ring_of(const At& at) noexcept {
    Ring ring;
    Index count = 0;
#pragma GCC unroll 9
    for (Index y = -reach; y <= reach; ++y) {
#pragma GCC unroll 9
        for (Index x = -reach; x <= reach; ++x) {
            if (std::max(std::abs(y), std::abs(x)) > inner_reach) {
                ring[count++] = at(y, x);
            }
        }
    }
    return ring;
}

template <class Test>
DUDENOISE_INLINE inline int count_in(const Ring& ring, const Test& test) noexcept {
    int count = 0;
    for (const float sample : ring) {
        count += test(sample) ? 1 : 0;
    }
    return count;
}

// The ring's sample at `ground_rank`. Counting in vectors is faster than a selection algorithm,
// whose branches cannot be predicted.
DUDENOISE_INLINE inline float ground_of(const Ring& ring) noexcept {
    std::array<int, ring_size> lower{};
    for (const float other : ring) {
        for (Index i = 0; i < ring_size; ++i) {
            lower[i] += other < ring[i] ? 1 : 0;
        }
    }
    float ground = std::numeric_limits<float>::lowest();
    for (Index i = 0; i < ring_size; ++i) {
        ground = greater(ground, lower[i] <= ground_rank ? ring[i] : ground);
    }
    return ground;
}

// The samples above `level` that `reach` steps can join to the centre, cut off at 1. Others are 0.
Cutout body_of(const Cutout& shape, float level) noexcept {
    std::array<unsigned, side> lit{};  // A bit for each column.
    for (Index y = 0; y < side; ++y) {
        for (Index x = 0; x < side; ++x) {
            lit[y] |= (shape[y][x] > level ? 1U : 0U) << x;
        }
    }
    std::array<unsigned, side + 2> joined{};  // With a blank row at each end.
    joined[reach + 1] = 1U << reach;
    for (Index step = 0; step < reach; ++step) {
        const auto before = joined;
        for (Index y = 0; y < side; ++y) {
            const unsigned columns = before[y] | before[y + 1] | before[y + 2];
            joined[y + 1] = (columns | (columns << 1U) | (columns >> 1U)) & lit[y];
        }
    }
    Cutout body{};
    for (Index y = 0; y < side; ++y) {
        for (Index x = 0; x < side; ++x) {
            body[y][x] = static_cast<float>((joined[y + 1] >> x) & 1U) * lesser(shape[y][x], 1.0F);
        }
    }
    return body;
}

// The faintest section over the brightest, leaving out the two at the cutout's border.
float evenness_of(const Line& sections) noexcept {
    const auto [least, most] = std::minmax_element(sections.begin() + 1, sections.end() - 1);
    return *most > 0 ? *least / *most : 0;
}

void measure_body(const Cutout& body, PeakShape& result) noexcept {
    Line rows{};
    Line columns{};
    float xy = 0;
    for (Index y = 0; y < side; ++y) {
        for (Index x = 0; x < side; ++x) {
            rows[y] += body[y][x];
            columns[x] += body[y][x];
            xy += body[y][x] * static_cast<float>((y - reach) * (x - reach));
        }
    }
    const auto moment = [](const Line& sections, int power) {
        float sum = 0;
        for (Index i = 0; i < side; ++i) {
            const auto offset = static_cast<float>(i - reach);
            sum += sections[i] * (power > 0 ? offset : 1) * (power > 1 ? offset : 1);
        }
        return sum;
    };
    const float total = greater(moment(rows, 0), 1.0F);
    const float y = moment(rows, 1) / total;
    const float x = moment(columns, 1) / total;
    const float yy = (moment(rows, 2) / total) - (y * y);
    const float xx = (moment(columns, 2) / total) - (x * x);
    const float skew = std::hypot((yy - xx) / 2, (xy / total) - (x * y));
    result.length = ((yy + xx) / 2) + skew;
    result.width = ((yy + xx) / 2) - skew;
    result.evenness = greater(evenness_of(rows), evenness_of(columns));
}

template <class At>
DUDENOISE_INLINE inline PeakShape measure(const At& at, float roughness,
                                          float least_height) noexcept {
    const Ring ring = ring_of(at);
    const float top = at(0, 0);
    if (count_in(ring, [&](float sample) { return top - sample > least_height; }) <= ground_rank) {
        return {};
    }
    const float ground = ground_of(ring);
    PeakShape result{};
    result.height = top - ground;
    result.rise = result.height / roughness;
    Cutout shape;
    for (Index y = 0; y < side; ++y) {
        for (Index x = 0; x < side; ++x) {
            shape[y][x] = (at(y - reach, x - reach) - ground) / result.height;
        }
    }
    const float left = shape[reach][reach - 1];
    const float right = shape[reach][reach + 1];
    const float above = shape[reach - 1][reach];
    const float below = shape[reach + 1][reach];
    const auto product = [](float a, float b) { return greater(a, 0.0F) * greater(b, 0.0F); };
    result.neighbour_ratio = std::sqrt(lesser(product(left, right), product(above, below)));
    result.spill = lesser(left + right, above + below) / 2;
    const auto is_calm = [&](float sample) {
        return std::abs(sample - ground) < calm * result.height;
    };
    result.calm_share = static_cast<float>(count_in(ring, is_calm)) / ring_size;
    const float level = greater(body_share, body_deviations / result.rise);
    measure_body(body_of(shape, level), result);
    return result;
}

}  // namespace

void measure_peaks(const Executor& executor, const Terrain& terrain, Sites peaks,
                   float least_height, PeakShape* shapes) {
    require(least_height >= 0, "the least height is negative");
    windows::for_each_site<reach>(
        executor, terrain.image, peaks, [&](const auto& at, Index number) DUDENOISE_INLINE {
            shapes[number] = measure(at, terrain.roughness(peaks.indices[number]), least_height);
        });
}

}  // namespace dudenoise::defects
