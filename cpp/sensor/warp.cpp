#include "sensor/warp.hpp"

#include <cmath>

namespace dudenoise::sensor {
namespace {

struct CubicTaps final {
    CubicTaps(double place, Index size) noexcept {
        const double near = std::clamp(place, -2.0, static_cast<double>(size + 1));
        const double whole = std::floor(near);
        const auto t = static_cast<float>(near - whole);
        const float u = 1 - t;
        weights = {-t * u * u / 2, 1 - (t * t * (2.5F - (1.5F * t))),
                   1 - (u * u * (2.5F - (1.5F * u))), -u * t * t / 2};
        for (Index tap = 0; tap < 4; ++tap) {
            indices[tap] = std::clamp(static_cast<Index>(whole) + tap - 1, Index{0}, size - 1);
        }
        is_inside = near >= -0.5 && near <= static_cast<double>(size) - 0.5;
    }

    std::array<float, 4> weights{};
    std::array<Index, 4> indices{};
    bool is_inside = false;
};

}  // namespace

void warp(const Executor& executor, Volume<const float> source, const Affine& map,
          Volume<float> result, Plane<std::uint8_t> inside) {
    require(source.same_shape(result) && source.depth > 0 && source.plane(0).same_shape(inside),
            "the images differ in shape");
    require(std::all_of(map.begin(), map.end(), [](double each) { return std::abs(each) < 1e9; }),
            "the map is not finite");
    const Split split = split_rows(source.height, source.width);
    executor.run_vectorised(split, [&](Range rows, Index) DUDENOISE_INLINE {
        for (Index y = rows.begin; y < rows.end; ++y) {
            for (Index x = 0; x < source.width; ++x) {
                const auto row = static_cast<double>(y);
                const auto column = static_cast<double>(x);
                const CubicTaps down((map[0] * row) + (map[1] * column) + map[2], source.height);
                const CubicTaps across((map[3] * row) + (map[4] * column) + map[5], source.width);
                inside.row(y)[x] = down.is_inside && across.is_inside ? 1 : 0;
                for (Index channel = 0; channel < source.depth; ++channel) {
                    float sum = 0;
                    for (Index tap = 0; tap < 16; ++tap) {
                        sum += down.weights[tap / 4] * across.weights[tap % 4] *
                               source.row(channel, down.indices[tap / 4])[across.indices[tap % 4]];
                    }
                    result.row(channel, y)[x] = sum;
                }
            }
        }
    });
}

}  // namespace dudenoise::sensor
