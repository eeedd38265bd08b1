#include "defects/spots.hpp"
#include "harness.hpp"
#include "image/patches/filter.hpp"
#include "image/patches/predict.hpp"
#include "image/windows/windows.hpp"

namespace dudenoise::bench {

void time_patches(const Harness& harness) {
    const Image noisy = draw_photograph(side, side, 0.3);
    Image missing(side, side);
    Buffer<float> samples(area);
    Buffer<float> variances(area);
    Buffer<float> first(area);
    Buffer<float> second(area);
    for (Index i = 0; i < area; ++i) {
        samples[i] = noisy.samples[i];
        missing.samples[i] = noisy.samples[i] % UINT8_MAX == 0 ? 1 : 0;
        variances[i] = 100;
    }
    const Plane<float> image{samples.data(), side, side};
    const Plane<float> output{first.data(), side, side};
    const patches::Channels channels{samples.data(), 1, side, side};
    const Volume<float> means{first.data(), 1, side, side};
    const auto clear = [&](const Executor&) {
        std::fill(first.begin(), first.end(), 0.0F);
        std::fill(second.begin(), second.end(), 0.0F);
    };
    windows::fill(Executor(1, Isa::baseline), image, missing.view());

    harness.time("windows fill", area,
                 [&](const Executor& executor) { windows::fill(executor, image, missing.view()); });
    harness.time("windows box mean", area, [&](const Executor& executor) {
        windows::box_mean(executor, channels, 12, output);
    });
    harness.time("windows median", area,
                 [&](const Executor& executor) { windows::median(executor, image, output); });
    harness.time("windows block changes", area, [&](const Executor& executor) {
        constexpr Index blocks = side / windows::block_side;
        windows::block_changes(executor, image, image,
                               {second.data(), windows::change_measures, blocks, blocks});
    });
    harness.time("spots excess", area, [&](const Executor& executor) {
        const Plane<const float> blocks{variances.data(), side / windows::block_side,
                                        side / windows::block_side};
        const defects::Screen screen{
            {image, image, blocks}, {0.5F, false, false}, image.data, UINT8_MAX, nullptr};
        defects::excess(executor, screen, variances.data(), output.data);
    });
    harness.time("spots survey", area, [&](const Executor& executor) {
        defects::survey(executor, image, 0.4F, output,
                        {second.data(), side / windows::block_side, side / windows::block_side});
    });
    harness.time(
        "patches predict", area,
        [&](const Executor& executor) {
            patches::predict(executor, {6, 8, 16, 112, 24, 3, 0, 2}, {4, 0.01F, 20, true}, channels,
                             {missing.samples.data(), 1, side, side}, nullptr,
                             {means, means.over(second.data())});
        },
        clear);
    const float one = 1;
    harness.time(
        "patches filter", area,
        [&](const Executor& executor) {
            patches::filter(executor, {6, 6, 16, 48, 48, 4, 0, 2}, {true, 1, 1}, channels,
                            {channels, &one, channels.over(variances.data()), channels}, means);
        },
        clear);
}

}  // namespace dudenoise::bench
