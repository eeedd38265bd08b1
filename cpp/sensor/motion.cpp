#include "sensor/motion.hpp"

#include <array>

#include "algebra/vector.hpp"
#include "common/tile.hpp"

namespace dudenoise::sensor {
namespace {

// Lines of shifts measured at once: enough sums to hide the latency of each.
constexpr Index lines_at_once = 8;

template <Index Lanes>
DUDENOISE_INLINE inline void measure_cell(Plane<const float> own, Plane<const float> other,
                                          Box cell, float* costs) noexcept {
    using V = Vector<Lanes>;
    for (Index top = 0; top < 2 * reach; top += lines_at_once) {
        for (Index left = 0; left < 2 * reach; left += Lanes) {
            std::array<V, lines_at_once> sums{};
            for (Index y = cell.rows.begin; y < cell.rows.end; ++y) {
                for (Index x = cell.columns.begin; x < cell.columns.end; ++x) {
                    const float sample = own.row(y)[x];
#pragma GCC unroll 8
                    for (Index line = 0; line < lines_at_once; ++line) {
                        const auto gap = sample - V::load(other.row(y + top + line) + x + left).raw;
                        sums[line].raw += gap * gap;
                    }
                }
            }
#pragma GCC unroll 8
            for (Index line = 0; line < lines_at_once; ++line) {
                sums[line].store(costs + ((top + line) * 2 * reach) + left);
            }
        }
    }
}

}  // namespace

void shift_costs(const Executor& executor, Plane<const float> own, Plane<const float> other,
                 Volume<float> costs) {
    require(other.height == own.height + (2 * reach) && other.width == own.width + (2 * reach),
            "the other frame lacks its margin");
    const Split rows{own.height, cell_side};
    const Split columns{own.width, cell_side};
    require(costs.depth == rows.tasks() && costs.height == columns.tasks() &&
                costs.width == shift_count,
            "each cell needs a cost for each shift");
    executor.run(rows, [&](Range band, Index) {
        with_lanes(executor.isa(), [&](auto lanes) DUDENOISE_INLINE {
            for (Index column = 0; column < columns.tasks(); ++column) {
                measure_cell<lanes>(own, other, {band, columns.task(column)},
                                    costs.row(band.begin / cell_side, column));
            }
        });
    });
}

}  // namespace dudenoise::sensor
