#include "image/patches/search.hpp"

#include <limits>

#include "common/lanes.hpp"

namespace dudenoise::patches {
namespace {

using Key = std::int32_t;

constexpr int column_bits = 6;
constexpr Key place_mask = (1 << (2 * column_bits)) - 1;
static_assert(2 * max_radius <= 1 << column_bits);
constexpr Key absent = std::numeric_limits<Key>::max();

// Rows of candidates measured at once: enough sums to hide the latency of each.
constexpr Index rows_at_once = 8;

// The distance to the reference of each patch in a window of `side` × `side` corners.
template <Index Lanes>
DUDENOISE_INLINE inline void measure(const Region& guide, const Grouping& grouping, Index reference,
                                     float* distances) noexcept {
    using V = Vector<Lanes>;
    const Index side = 2 * grouping.radius;
    const Index stride = guide.stride();
    for (Index top = 0; top < side; top += rows_at_once) {
        for (Index left = 0; left < side; left += Lanes) {
            const Index shift = ((top - grouping.radius) * stride) + left - grouping.radius;
            std::array<V, rows_at_once> sums{};
            for (Index channel = 0; channel < guide.channels(); ++channel) {
                const float* line = guide.channel(channel) + reference;
                for (Index y = 0; y < grouping.height; ++y, line += stride) {
                    for (const float* own = line; own < line + grouping.width; ++own) {
#pragma GCC unroll 8
                        for (Index row = 0; row < rows_at_once; ++row) {
                            const auto gap = *own - V::load(own + shift + (row * stride)).raw;
                            sums[row].raw += gap * gap;
                        }
                    }
                }
            }
#pragma GCC unroll 8
            for (Index row = 0; row < rows_at_once; ++row) {
                sums[row].store(distances + ((top + row) * side) + left);
            }
        }
    }
}

// Keys in whole vectors, the last filled up with `absent`.
struct Keys final {
    Key* data;
    Index size;

    [[nodiscard]] DUDENOISE_INLINE Index count_up_to(Key limit) const noexcept {
        Key count = 0;
#pragma omp simd reduction(+ : count)
        for (Index at = 0; at < size; ++at) {
            count += data[at] <= limit ? 1 : 0;
        }
        return count;
    }

    // Finds by bisection a limit such that between `least` and `most` keys are at or below it. The
    // reference's key is 0.
    [[nodiscard]] DUDENOISE_INLINE Key limit_for(Index least, Index most) const noexcept {
        if (least == 1) {
            return 0;
        }
        Key low = absent;
        Key high = 0;
#pragma omp simd reduction(min : low) reduction(max : high)
        for (Index at = 0; at < size; ++at) {
            low = lesser(low, data[at] == 0 ? absent : data[at]);
            high = greater(high, data[at] == absent ? 0 : data[at]);
        }
        while (low < high) {
            const Key middle = low + ((high - low) / 2);
            const Index count = count_up_to(middle);
            if (count >= least && count <= most) {
                return middle;
            }
            low = count < least ? middle + 1 : low;
            high = count < least ? high : middle;
        }
        return high;
    }

    [[nodiscard]] DUDENOISE_INLINE Keys up_to(Key limit, Key* kept) const noexcept {
        const Key* keys = data;
        Index count = 0;
        scalar_loop(size, [&](Index at) DUDENOISE_INLINE {
            kept[count] = keys[at];
            count += keys[at] <= limit ? 1 : 0;
        });
        std::fill_n(kept + count, widest_vector, absent);
        return {kept, round_up(count, widest_vector)};
    }
};

// `rows` and `columns` are the places in the window whose patches lie inside the image.
DUDENOISE_INLINE inline void make_keys(const float* distances, Index side, Range rows,
                                       Range columns, Key* keys) noexcept {
    const auto first = static_cast<Key>(columns.begin);
    const auto end = static_cast<Key>(columns.end);
    for (Index row = rows.begin; row < rows.end; ++row) {
        for (Key left = 0; left < side; left += widest_vector, keys += widest_vector) {
            std::array<Key, widest_vector> bits;
            std::memcpy(bits.data(), distances + (row * side) + left, sizeof bits);
            const Key start = static_cast<Key>(row << column_bits) + left;
#pragma omp simd
            for (Key lane = 0; lane < widest_vector; ++lane) {
                // Kept between the reference's key and `absent`, whatever the samples hold.
                const Key rank = within(bits[lane], place_mask + 1, absent - place_mask - 1);
                const Key key = (rank & ~place_mask) | (start + lane);
                const Key column = left + lane;
                keys[lane] = greater(key, within(column, first, end - 1) == column ? 0 : absent);
            }
        }
    }
}

}  // namespace

Search::Search(const Grouping& grouping, Index image_height, Index image_width)
    : grouping_(grouping),
      last_corner_{image_height - grouping.height, image_width - grouping.width},
      distances_(4 * grouping.radius * grouping.radius),
      keys_(distances_.size()),
      shortlist_(distances_.size() + widest_vector) {}

const Group& Search::find(Isa isa, const Region& guide, Point reference) {
    const Index radius = grouping_.radius;
    const Index side = 2 * radius;
    const Point origin{reference.y - radius, reference.x - radius};
    const Range rows{std::max(-origin.y, Index{0}), std::min(side, last_corner_.y - origin.y + 1)};
    const Range columns{std::max(-origin.x, Index{0}),
                        std::min(side, last_corner_.x - origin.x + 1)};
    const Index members = std::min(grouping_.members, rows.size() * columns.size());
    group_.updated = std::min(grouping_.updated, members);
    group_.corners.resize(members);

    with_lanes(isa, [&](auto lanes) DUDENOISE_INLINE {
        measure<lanes>(guide, grouping_, guide.offset(reference), distances_.data());
        make_keys(distances_.data(), side, rows, columns, keys_.data());
        keys_[((radius - rows.begin) * side) + radius] = 0;
        const Keys all{keys_.data(), rows.size() * side};
        const Keys close = all.up_to(all.limit_for(members, members * 3 / 2), shortlist_.data());
        const Keys chosen = close.up_to(close.limit_for(members, members), shortlist_.data());
        const Key nearest = chosen.limit_for(group_.updated, group_.updated);
        Index front = 0;
        Index back = group_.updated;
        for (Index at = 0; at < members; ++at) {
            const Key key = chosen.data[at];
            const Index place = key == 0 ? (radius << column_bits) + radius : key & place_mask;
            const Index is_near = key <= nearest ? 1 : 0;
            group_.corners[back + (is_near * (front - back))] = {
                origin.y + (place >> column_bits), origin.x + (place % (1 << column_bits))};
            front += is_near;
            back += 1 - is_near;
        }
    });
    return group_;
}

}  // namespace dudenoise::patches
