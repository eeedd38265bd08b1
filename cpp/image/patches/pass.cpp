#include "image/patches/pass.hpp"

#include <cmath>

#include "algebra/product.hpp"

namespace dudenoise::patches {

void gather(Isa isa, const Region& region, Range channels, const Group& group, Matrix& patches,
            Index most) {
    patches.reshape(std::min(group.size(), most), channels.size() * region.patch_size());
    with_isa(isa, [&]() DUDENOISE_INLINE { region.read(channels, group.corners.data(), patches); });
}

void centre(Isa isa, Matrix& patches, float* mean) {
    with_lanes(isa, [&](auto lanes) DUDENOISE_INLINE {
        using V = Vector<lanes>;
        const Index stride = patches.stride();
        const Index size = patches.rows() * stride;
        const float share = 1.0F / static_cast<float>(patches.rows());
        for_each_strip<lanes, 4>(stride, [&](Index first, auto vectors) DUDENOISE_INLINE {
            float* strip = patches[0] + first;
            ProductBlock<decltype(lanes)::value, 1, vectors> sums;
            sums.add(&share, 0, 0, strip, stride, patches.rows());
            sums.store(mean + first, 0);
            for (float* row = strip; row < strip + size; row += stride) {
                sums.for_each([&](auto& sum, Index, Index at) DUDENOISE_INLINE {
                    V{V::load(row + at).raw - sum}.store(row + at);
                });
            }
        });
    });
}

void divide_by_weights(const Executor& executor, const float* weights, const float* fallback,
                       Volume<float> sums) {
    executor.run_vectorised(split_samples(sums.size()), [&](Range range, Index) DUDENOISE_INLINE {
#pragma omp simd
        for (Index i = range.begin; i < range.end; ++i) {
            const float mean = sums.data[i] / weights[i];
            const float otherwise = fallback[i];
            sums.data[i] = std::abs(mean) <= std::numeric_limits<float>::max() ? mean : otherwise;
        }
    });
}

}  // namespace dudenoise::patches
