#include "bindings/arrays.hpp"
#include "patterns/profiles.hpp"
#include "patterns/steps.hpp"

namespace dudenoise::bindings {
namespace {

std::pair<FloatArray, FloatArray> sum_steps(const Executor& executor, const FloatArray& samples,
                                            const FloatArray& centres, const FloatArray& widths,
                                            float activity, Index blocks) {
    const patterns::Guess guess{plane_of(centres), plane_of(widths), activity};
    require(blocks > 0, "there must be a block");
    FloatArray weights({blocks, guess.centres.height, guess.centres.width});
    FloatArray sums({blocks, guess.centres.height, guess.centres.width});
    const Volume<float> first = writable_volume_of(weights);
    const Volume<float> second = writable_volume_of(sums);
    without_gil([&] { patterns::sum_steps(executor, volume_of(samples), guess, first, second); });
    return {weights, sums};
}

void pull_steps(const Executor& executor, const FloatArray& plane, float width, float activity,
                float gain, FloatArray& steps) {
    const Plane<float> output = writable_plane_of(steps);
    without_gil(
        [&] { patterns::pull_steps(executor, plane_of(plane), {width, activity, gain}, output); });
}

FloatArray row_medians(const Executor& executor, const FloatArray& rows, Index radius) {
    return map_plane(rows, [&](Plane<const float> input, Plane<float> output) {
        patterns::row_medians(executor, input, radius, output);
    });
}

FloatArray solve_profiles(const Executor& executor, const FloatArray& steps,
                          const FloatArray& weights, const FloatArray& targets,
                          const FloatArray& priors) {
    return map_plane(targets, [&](Plane<const float> input, Plane<float> output) {
        const patterns::Chain chain{plane_of(steps), plane_of(weights), input, plane_of(priors)};
        patterns::solve_profiles(executor, chain, output);
    });
}

ByteArray find_streaks(const FloatArray& image, float height, Index length) {
    const Plane<const float> plane = plane_of(image);
    ByteArray marks({plane.height, plane.width});
    const Plane<std::uint8_t> output = writable_plane_of(marks);
    without_gil([&] { patterns::find_streaks(plane, {height, length}, output); });
    return marks;
}

}  // namespace

void register_patterns(py::module_& module) {
    module.def("sum_steps", &sum_steps, "executor"_a, "samples"_a, "centres"_a, "widths"_a,
               "activity"_a, "blocks"_a);
    module.def("pull_steps", &pull_steps, "executor"_a, "plane"_a, "width"_a, "activity"_a,
               "gain"_a, "steps"_a.noconvert());
    module.def("row_medians", &row_medians, "executor"_a, "rows"_a, "radius"_a);
    module.def("solve_profiles", &solve_profiles, "executor"_a, "steps"_a, "weights"_a, "targets"_a,
               "priors"_a);
    module.def("find_streaks", &find_streaks, "plane"_a, "height"_a, "length"_a);
}

}  // namespace dudenoise::bindings
