#include "sensor/pointwise.hpp"

#include <cmath>

#include "common/lanes.hpp"

namespace dudenoise::sensor {
namespace {

constexpr double anscombe_photons = 3.0 / 8;  // They are added before the root is taken.
constexpr double lowest = -1e30;              // Stands for −∞ in single floats.
constexpr Index most_channels = 4;

// A "root" is the deviation of a sample with those photons added.
struct Anscombe final {
    explicit Anscombe(VarianceLine line) noexcept {
        const double no_light = line.slope > 0 ? -line.intercept / line.slope : lowest;
        const double first = std::sqrt(anscombe_photons) * line.slope;
        const double second = std::sqrt(std::max(line.intercept, 0.0) + (first * first));
        const double value = line.slope > 0 ? 2 * (first - second) / line.slope : lowest;
        slope = static_cast<float>(line.slope);
        intercept = static_cast<float>(line.intercept);
        dark = static_cast<float>(std::max(no_light, lowest));
        dark_root = static_cast<float>(first);
        dark_value = static_cast<float>(std::max(value, lowest));
        origin = std::max(dark, 0.0F);
        origin_root = static_cast<float>(second);
    }

    float slope;
    float intercept;
    float dark;  // The sample that means no light.
    float dark_root;
    float dark_value;
    float origin;  // The sample that becomes 0.
    float origin_root;
};

// Replaces each value by change(value, index).
template <class Change>
void change_each(const Executor& executor, Plane<float> plane, const Change& change) {
    executor.run_vectorised(split_samples(plane.size()), [&](Range range, Index) DUDENOISE_INLINE {
        const Change local = change;
        float* __restrict values = plane.data;
#pragma omp simd
        for (Index i = range.begin; i < range.end; ++i) {
            values[i] = local(values[i], i);
        }
    });
}

}  // namespace

void stabilise(const Executor& executor, VarianceLine line, Plane<float> samples) {
    const Anscombe a(line);
    change_each(executor, samples, [a](float sample, Index) DUDENOISE_INLINE {
        const float lit = greater(sample, a.dark);
        const float variance = greater((a.slope * lit) + a.intercept, 0.0F);
        const float root = std::sqrt(variance + (a.dark_root * a.dark_root));
        return (2 * (lit - a.origin) / (root + a.origin_root)) + ((sample - lit) / root);
    });
}

void unstabilise(const Executor& executor, VarianceLine line, const float* shares,
                 Plane<float> values) {
    const Anscombe a(line);
    const auto inverse = [a](float value, float share) DUDENOISE_INLINE {
        constexpr float k = 1.2247449F;  // √1.5
        const float lit = greater(value, a.dark_value);
        const float algebraic = a.origin + (lit * (a.origin_root + (a.slope / 4 * lit)));
        const float root = greater(a.origin_root + (a.slope / 2 * lit), a.dark_root);
        const float r = a.slope / 2 / greater(root, 1e-30F);
        const float bias = 0.25F + (r * ((k / 4) + (r * (-1.375F + (r * 0.625F * k)))));
        return algebraic + (a.slope * share * bias) + ((value - lit) * a.dark_root);
    };
    if (shares == nullptr) {
        change_each(executor, values,
                    [=](float value, Index) DUDENOISE_INLINE { return inverse(value, 1); });
    } else {
        change_each(executor, values, [=](float value, Index i) DUDENOISE_INLINE {
            return inverse(value, shares[i]);
        });
    }
}

void mix_channels(const Executor& executor, Plane<const float> matrix, Volume<float> channels) {
    const Index count = channels.depth;
    require(count <= most_channels && matrix.height == count && matrix.width == count,
            "the matrix has the wrong shape");
    const Index area = channels.height * channels.width;
    executor.run_vectorised(split_samples(area), [&](Range range, Index) DUDENOISE_INLINE {
        std::array<Block<float>, most_channels> old;
        for (Index first = range.begin; first < range.end; first += block_size) {
            const Index size = std::min(block_size, range.end - first);
            for (Index from = 0; from < count; ++from) {
                std::copy_n(channels.row(from, 0) + first, size, old[from].data());
            }
            for (Index to = 0; to < count; ++to) {
                float* __restrict sums = channels.row(to, 0) + first;
                std::fill_n(sums, size, 0.0F);
                for (Index from = 0; from < count; ++from) {
                    const float weight = matrix.row(to)[from];
                    for (Index i = 0; i < size; ++i) {
                        sums[i] += weight * old[from][i];
                    }
                }
            }
        }
    });
}

void look_up(const Executor& executor, Table table, Plane<float> samples) {
    require(table.size >= 2, "the table must have two values");
    const auto last = static_cast<int>(table.size - 1);
    change_each(executor, samples, [=](float sample, Index) DUDENOISE_INLINE {
        // In this order, NaN becomes the first place.
        const float place =
            lesser(greater(0.0F, (sample - table.first) / table.step), static_cast<float>(last));
        const int index = lesser(static_cast<int>(place), last - 1);
        const float below = table.values[index];
        return below + ((place - static_cast<float>(index)) * (table.values[index + 1] - below));
    });
}

}  // namespace dudenoise::sensor
