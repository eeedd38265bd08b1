#include "sensor/pyramid.hpp"

#include "common/per_worker.hpp"
#include "common/tile.hpp"

namespace dudenoise::sensor {
namespace {

template <class Fine, class Coarse>
void require_levels(const std::vector<float>& taps, Fine fine, Coarse coarse) {
    require(taps.size() % 2 == 1, "the number of taps must be odd");
    require(fine.size() > 0 && coarse.depth == fine.depth &&
                coarse.height == divide_up(fine.height, 2) &&
                coarse.width == divide_up(fine.width, 2),
            "the coarse image must be half of the fine one");
}

DUDENOISE_INLINE inline void add_multiple(float factor, const float* __restrict from,
                                          float* __restrict to, Index size) noexcept {
    for (Index x = 0; x < size; ++x) {
        to[x] += factor * from[x];
    }
}

// A row of the fine image with room to mirror it, and a spare row.
class FineRow final {
public:
    FineRow(Index width, Index radius)
        : width_(width), radius_(radius), padded_(width + (2 * radius)), spare_(width) {}

    [[nodiscard]] float* cleared() noexcept {
        std::fill(padded_.begin(), padded_.end(), 0.0F);
        return &padded_[radius_];
    }

    [[nodiscard]] float* cleared_spare() noexcept {
        std::fill(spare_.begin(), spare_.end(), 0.0F);
        return spare_.data();
    }

    DUDENOISE_INLINE void add_filtered(const std::vector<float>& taps, float* to) noexcept {
        float* row = &padded_[radius_];
        for (Index x = 1; x <= radius_; ++x) {
            row[-x] = row[reflect(-x, width_)];
            row[width_ - 1 + x] = row[reflect(width_ - 1 + x, width_)];
        }
        for (Index tap = 0; tap <= 2 * radius_; ++tap) {
            add_multiple(taps[tap], &padded_[tap], to, width_);
        }
    }

private:
    Index width_;
    Index radius_;
    Buffer<float> padded_;
    Buffer<float> spare_;
};

}  // namespace

void halve(const Executor& executor, const std::vector<float>& taps, Volume<const float> fine,
           Volume<float> coarse) {
    require_levels(taps, fine, coarse);
    const auto radius = static_cast<Index>(taps.size() / 2);
    const Split split = split_rows(coarse.depth * coarse.height, fine.width);
    PerWorker<FineRow> rows(executor, split, fine.width, radius);
    executor.run_vectorised(split, [&](Range lines, Index worker) DUDENOISE_INLINE {
        for (Index line = lines.begin; line < lines.end; ++line) {
            const Index channel = line / coarse.height;
            const Index y = line % coarse.height;
            float* columns = rows[worker].cleared();
            for (Index tap = 0; tap <= 2 * radius; ++tap) {
                const Index source = reflect((2 * y) + tap - radius, fine.height);
                add_multiple(taps[tap], fine.row(channel, source), columns, fine.width);
            }
            float* __restrict filtered = rows[worker].cleared_spare();
            rows[worker].add_filtered(taps, filtered);
            float* __restrict to = coarse.row(channel, y);
            for (Index x = 0; x < coarse.width; ++x) {
                to[x] = filtered[2 * x];
            }
        }
    });
}

void add_doubled(const Executor& executor, const std::vector<float>& taps,
                 Volume<const float> coarse, Volume<float> fine) {
    require_levels(taps, fine, coarse);
    const auto radius = static_cast<Index>(taps.size() / 2);
    const Split split = split_rows(fine.depth * fine.height, fine.width);
    PerWorker<FineRow> rows(executor, split, fine.width, radius);
    executor.run_vectorised(split, [&](Range lines, Index worker) DUDENOISE_INLINE {
        for (Index line = lines.begin; line < lines.end; ++line) {
            const Index channel = line / fine.height;
            const Index y = line % fine.height;
            float* __restrict columns = rows[worker].cleared_spare();
            for (Index tap = 0; tap <= 2 * radius; ++tap) {
                const Index source = reflect(y + tap - radius, fine.height);
                if (source % 2 == 0) {
                    add_multiple(4 * taps[tap], coarse.row(channel, source / 2), columns,
                                 coarse.width);
                }
            }
            float* __restrict spread = rows[worker].cleared();
            for (Index x = 0; x < coarse.width; ++x) {
                spread[2 * x] = columns[x];
            }
            rows[worker].add_filtered(taps, fine.row(channel, y));
        }
    });
}

}  // namespace dudenoise::sensor
