#include "windows/windows.hpp"

#include "bindings/arrays.hpp"

namespace dudenoise::bindings {
namespace {

FloatArray box_mean(const Executor& executor, const FloatArray& image, Index radius) {
    return map_plane(image, [&](Plane<const float> input, Plane<float> output) {
        windows::box_mean(executor, input, radius, output);
    });
}

ByteArray box_sums(const Executor& executor, const ByteArray& image, Index side, int divisor,
                   std::uint8_t most) {
    return map_plane(image, [&](Bytes input, Plane<std::uint8_t> output) {
        windows::box_sums(executor, input, {side, divisor, most}, output);
    });
}

template <auto Filter>
FloatArray filtered(const Executor& executor, const FloatArray& image) {
    return map_plane(image, [&](Plane<const float> input, Plane<float> output) {
        Filter(executor, input, output);
    });
}

FloatArray ceiling(const Executor& executor, const FloatArray& image, const FloatArray& grounds,
                   const FloatArray& margins, float fall, bool has_lines) {
    const windows::Surroundings around{plane_of(grounds), plane_of(margins)};
    return map_plane(image, [&](Plane<const float> input, Plane<float> output) {
        windows::ceiling(executor, input, around, {fall, has_lines}, output);
    });
}

void fill(const Executor& executor, FloatArray& image, const ByteArray& missing) {
    const Plane<float> plane = writable_plane_of(image);
    without_gil([&] { windows::fill(executor, plane, plane_of(missing)); });
}

}  // namespace

void register_windows(py::module_& module) {
    module.def("box_mean", &box_mean, "executor"_a, "image"_a, "radius"_a);
    module.def("box_sums", &box_sums, "executor"_a, "image"_a, "side"_a, "divisor"_a = 1,
               "most"_a = UINT8_MAX);
    module.def("median", &filtered<windows::median>, "executor"_a, "image"_a);
    module.def("wide_median", &filtered<windows::wide_median>, "executor"_a, "image"_a);
    module.def("ceiling", &ceiling, "executor"_a, "image"_a, "grounds"_a, "margins"_a, "fall"_a,
               "has_lines"_a);
    module.def("fill_smoothly", &fill, "executor"_a, "image"_a.noconvert(), "missing"_a);
}

}  // namespace dudenoise::bindings
