#include <tuple>

#include "harness.hpp"
#include "papers/cooccurrence/apply.hpp"

namespace dudenoise::bench {

void time_cooccurrence(const Harness& harness) {
    constexpr double delta = 0.3;
    const Image noisy = draw_photograph(side, side, delta);
    Image bins(side, side);
    Image output(side, side);
    const Executor serial(1, Isa::baseline);
    cooccurrence::measure_contrast(serial, noisy.view(), bins.plane());
    for (std::uint8_t& contrast : bins.samples) {
        contrast /= 64;
    }
    const cooccurrence::Binned binned(noisy.view(), bins.view(), 4);
    const auto counts = cooccurrence::gather(serial, binned);
    const auto interpolate = [&](const Executor& executor) {
        return cooccurrence::interpolate(executor, counts, UINT8_MAX, 2, 0.005);
    };
    const auto model = interpolate(serial);

    harness.time("cooccurrence contrast", area, [&](const Executor& executor) {
        cooccurrence::measure_contrast(executor, noisy.view(), output.plane());
    });
    harness.time("cooccurrence gather", area, [&](const Executor& executor) {
        std::ignore = cooccurrence::gather(executor, binned);
    });
    harness.time("cooccurrence interpolate", area, interpolate);
    harness.time("cooccurrence apply", area, [&](const Executor& executor) {
        cooccurrence::apply(executor, binned, model,
                            {UINT8_MAX, delta / 2, delta / 2, true, true, 15}, output.plane());
    });
}

}  // namespace dudenoise::bench
