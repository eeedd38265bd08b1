#include "bindings/arrays.hpp"
#include "sensor/blocks.hpp"
#include "sensor/points.hpp"
#include "sensor/pointwise.hpp"
#include "sensor/pyramid.hpp"
#include "sensor/quantisation.hpp"
#include "sensor/shrink.hpp"
#include "sensor/warp.hpp"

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

FloatArray cut_blocks(const Executor& executor, const FloatArray& frames, Index side, Index step) {
    require(side >= 1 && step >= 1, "a block is empty");
    const Volume<const float> input = volume_of(frames);
    FloatArray blocks({input.depth * sensor::blocks_along(input.height, side, step) *
                           sensor::blocks_along(input.width, side, step),
                       side, side});
    const Volume<float> output = writable_volume_of(blocks);
    without_gil([&] { sensor::cut_blocks(executor, input, step, output); });
    return blocks;
}

FloatArray block_powers(const Executor& executor, const FloatArray& blocks) {
    return map_volume(blocks, 1, [&](Volume<const float> input, Volume<float> output) {
        sensor::block_powers(executor, input, output);
    });
}

FloatArray block_moments(const Executor& executor, const FloatArray& blocks, float low,
                         float high) {
    const Volume<const float> input = volume_of(blocks);
    FloatArray table({Index{sensor::moments}, input.depth});
    const Plane<float> output = writable_plane_of(table);
    without_gil([&] { sensor::block_moments(executor, input, {low, high}, output); });
    return table;
}

std::pair<FloatArray, ByteArray> warp(const Executor& executor, const FloatArray& planes,
                                      const sensor::Affine& map) {
    const Volume<const float> source = volume_of(planes);
    ByteArray inside({source.height, source.width});
    const Plane<std::uint8_t> flags = writable_plane_of(inside);
    const FloatArray result = map_volume(planes, 1, [&](Volume<const float>, Volume<float> output) {
        sensor::warp(executor, source, map, output, flags);
    });
    return {result, inside};
}

FloatArray block_cosines(const Executor& executor, const FloatArray& samples) {
    return map_plane(samples, [&](Plane<const float> input, Plane<float> output) {
        sensor::block_cosines(executor, input, output);
    });
}

template <auto Kernel>
FloatArray with_table(const Executor& executor, const FloatArray& table,
                      const FloatArray& samples) {
    const Plane<const float> entries = plane_of(table);
    return map_plane(samples, [&](Plane<const float> input, Plane<float> output) {
        Kernel(executor, entries, input, output);
    });
}

void stabilise(const Executor& executor, double slope, double intercept, FloatArray& samples) {
    const Plane<float> plane = writable_plane_of(samples);
    without_gil([&] { sensor::stabilise(executor, {slope, intercept}, plane); });
}

void unstabilise(const Executor& executor, double slope, double intercept,
                 const std::optional<FloatArray>& shares, FloatArray& values) {
    const Plane<float> plane = writable_plane_of(values);
    require(!shares || plane.same_shape(plane_of(*shares)), "the images differ in shape");
    const float* factors = shares ? shares->data() : nullptr;
    without_gil([&] { sensor::unstabilise(executor, {slope, intercept}, factors, plane); });
}

void mix_channels(const Executor& executor, const FloatArray& matrix, FloatArray& channels) {
    const Volume<float> volume = writable_volume_of(channels);
    without_gil([&] { sensor::mix_channels(executor, plane_of(matrix), volume); });
}

void look_up(const Executor& executor, const FloatArray& values, float first, float step,
             FloatArray& samples) {
    const sensor::Table table{vector_of(values, values.size()), values.size(), first, step};
    const Plane<float> plane = writable_plane_of(samples);
    without_gil([&] { sensor::look_up(executor, table, plane); });
}

FloatArray keep_points(const Executor& executor, const FloatArray& noisy,
                       const FloatArray& estimate, const std::optional<FloatArray>& factors,
                       float least, float share) {
    require(!factors || plane_of(noisy).same_shape(plane_of(*factors)),
            "the images differ in shape");
    const float* scales = factors ? factors->data() : nullptr;
    return map_plane(estimate, [&](Plane<const float> input, Plane<float> output) {
        sensor::keep_points(executor, plane_of(noisy), input, scales, least, share, output);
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

void register_sensor(py::module_& module) {
    module.attr("BLOCK_SIDE") = sensor::block_side;
    module.def("cut_blocks", &cut_blocks, "executor"_a, "frames"_a, "side"_a, "step"_a);
    module.def("block_powers", &block_powers, "executor"_a, "blocks"_a);
    module.def("block_moments", &block_moments, "executor"_a, "blocks"_a, "low"_a, "high"_a);
    module.def("block_cosines", &block_cosines, "executor"_a, "samples"_a);
    module.def("quantise_blocks", &with_table<sensor::quantise_blocks>, "executor"_a, "steps"_a,
               "samples"_a);
    module.def("limit_blocks", &with_table<sensor::limit_blocks>, "executor"_a, "margins"_a,
               "samples"_a);
    module.def("warp", &warp, "executor"_a, "planes"_a, "map"_a);
    module.def("stabilise", &stabilise, "executor"_a, "slope"_a, "intercept"_a,
               "samples"_a.noconvert());
    module.def("unstabilise", &unstabilise, "executor"_a, "slope"_a, "intercept"_a, "shares"_a,
               "values"_a.noconvert());
    module.def("mix_channels", &mix_channels, "executor"_a, "matrix"_a, "channels"_a.noconvert());
    module.def("look_up", &look_up, "executor"_a, "values"_a, "first"_a, "step"_a,
               "samples"_a.noconvert());
    module.def("keep_points", &keep_points, "executor"_a, "noisy"_a, "estimate"_a, "factors"_a,
               "least"_a, "share"_a);
    module.def("shrink_blocks", &shrink_blocks, "executor"_a, "noisy"_a, "variances"_a, "gains"_a,
               "own"_a, "adjacent"_a);
    module.def("halve", &halve, "executor"_a, "taps"_a, "fine"_a);
    module.def("add_doubled", &add_doubled, "executor"_a, "taps"_a, "coarse"_a,
               "fine"_a.noconvert());
}

}  // namespace dudenoise::bindings
