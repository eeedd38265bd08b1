#include "bindings/arrays.hpp"
#include "sensor/powers.hpp"
#include "sensor/pyramid.hpp"
#include "sensor/shrink.hpp"

namespace dudenoise::bindings {
namespace {

// Runs kernel(input, output), without the GIL, into a new volume whose planes are `divisor` times
// smaller on each side.
template <class Kernel>
FloatArray map_volume(const FloatArray& array, Index divisor, const Kernel& kernel) {
    const Volume<const float> input = volume_of(array);
    FloatArray result(
        {input.depth, divide_up(input.height, divisor), divide_up(input.width, divisor)});
    const Volume<float> output = writable_volume_of(result);
    without_gil([&] { kernel(input, output); });
    return result;
}

FloatArray block_powers(const Executor& executor, const FloatArray& blocks) {
    return map_volume(blocks, 1, [&](Volume<const float> input, Volume<float> output) {
        sensor::block_powers(executor, input, output);
    });
}

FloatArray shrink_blocks(const Executor& executor, const FloatArray& noisy,
                         const FloatArray& variances, const FloatArray& gains, float own,
                         float adjacent) {
    return map_volume(noisy, 1, [&](Volume<const float> input, Volume<float> output) {
        sensor::shrink_blocks(executor, {own, adjacent}, input, volume_of(variances),
                              plane_of(gains), output);
    });
}

FloatArray halve(const Executor& executor, const std::vector<float>& taps, const FloatArray& fine) {
    return map_volume(fine, 2, [&](Volume<const float> input, Volume<float> output) {
        sensor::halve(executor, taps, input, output);
    });
}

void add_doubled(const Executor& executor, const std::vector<float>& taps, const FloatArray& coarse,
                 FloatArray& fine) {
    const Volume<float> output = writable_volume_of(fine);
    without_gil([&] { sensor::add_doubled(executor, taps, volume_of(coarse), output); });
}

}  // namespace

void register_grain(py::module_& module) {
    module.attr("MEASURED_SIDE") = sensor::measured_side;
    module.attr("BLOCK_SIDE") = sensor::block_side;
    module.def("block_powers", &block_powers, "executor"_a, "blocks"_a);
    module.def("shrink_blocks", &shrink_blocks, "executor"_a, "noisy"_a, "variances"_a, "gains"_a,
               "own"_a, "adjacent"_a);
    module.def("halve", &halve, "executor"_a, "taps"_a, "fine"_a);
    module.def("add_doubled", &add_doubled, "executor"_a, "taps"_a, "coarse"_a,
               "fine"_a.noconvert());
}

}  // namespace dudenoise::bindings
