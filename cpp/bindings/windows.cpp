#include "bindings/windows.hpp"

#include "image/windows/cells.hpp"
#include "image/windows/masks.hpp"

namespace dudenoise::bindings {
namespace {

ByteArray box_sums(const Executor& executor, const ByteArray& image, Index side, int divisor,
                   std::uint8_t most) {
    return map_plane(image, [&](Bytes input, Plane<std::uint8_t> output) {
        windows::box_sums(executor, input, {side, divisor, most}, output);
    });
}

void padded_box_sums(const Executor& executor, const ByteArray& image, Index side, int divisor,
                     Index margin, ByteArray& sums) {
    const Plane<std::uint8_t> output = writable_plane_of(sums);
    without_gil([&] {
        windows::box_sums(executor, plane_of(image), {side, divisor, UINT8_MAX, margin}, output);
    });
}

Array<std::int32_t> count_in_cells(const Executor& executor, const ByteArray& image, Index height,
                                   Index width) {
    require(height >= 1 && width >= 1, "a cell is empty");
    const Bytes input = plane_of(image);
    Array<std::int32_t> counts({divide_up(input.height, height), divide_up(input.width, width)});
    const Plane<std::int32_t> output = writable_plane_of(counts);
    without_gil([&] { windows::count_in_cells(executor, input, height, width, output); });
    return counts;
}

Array<std::int64_t> cells_of_samples(const Executor& executor, Index width, Index side,
                                     const Array<std::int64_t>& positions) {
    require(width >= 1 && side >= 1, "a cell is empty");
    const Index count = positions.size();
    const std::int64_t* input = vector_of(positions, count);
    Array<std::int64_t> cells(count);
    std::int64_t* output = cells.mutable_data();
    without_gil([&] { windows::cells_of_samples(executor, width, side, input, count, output); });
    return cells;
}

Array<std::int64_t> draw_samples(const ByteArray& mask, Index side, const Array<double>& chances) {
    const auto drawn = windows::draw_samples(plane_of(mask), side, plane_of(chances));
    return Array<std::int64_t>(static_cast<Index>(drawn.size()), drawn.data());
}

// Of one plane, or of several together.
FloatArray box_mean(const Executor& executor, const FloatArray& image, Index radius) {
    const Volume<const float> input =
        image.ndim() == 2 ? Volume<const float>{image.data(), 1, image.shape(0), image.shape(1)}
                          : volume_of(image);
    FloatArray means({input.height, input.width});
    const Plane<float> output = writable_plane_of(means);
    without_gil([&] { windows::box_mean(executor, input, radius, output); });
    return means;
}

template <auto Filter>
FloatArray over_squares(const Executor& executor, const FloatArray& image, Index radius) {
    return map_plane(image, [&](Plane<const float> input, Plane<float> output) {
        Filter(executor, input, radius, output);
    });
}

FloatArray median(const Executor& executor, const FloatArray& image) {
    return map_plane(image, [&](Plane<const float> input, Plane<float> output) {
        windows::median(executor, input, output);
    });
}

FloatArray block_medians(const Executor& executor, const FloatArray& image) {
    const Plane<const float> input = plane_of(image);
    FloatArray medians = blank_blocks(input);
    const Plane<float> output = writable_plane_of(medians);
    without_gil([&] { windows::block_medians(executor, input, output); });
    return medians;
}

FloatArray block_changes(const Executor& executor, const FloatArray& before,
                         const FloatArray& after) {
    const Plane<const float> old = plane_of(before);
    FloatArray table({windows::change_measures, old.height / windows::block_side,
                      old.width / windows::block_side});
    const Volume<float> output = writable_volume_of(table);
    without_gil([&] { windows::block_changes(executor, old, plane_of(after), output); });
    return table;
}

template <class T>
void register_rescale(py::module_& module) {
    const auto rescale = [](const Executor& executor, const Array<T>& image, double unit,
                            double offset, double farthest, FloatArray& result) {
        const Plane<float> output = writable_plane_of(result);
        without_gil(
            [&] { windows::rescale(executor, plane_of(image), {unit, offset, farthest}, output); });
    };
    module.def("rescale", rescale, "executor"_a, "image"_a.noconvert(), "unit"_a, "offset"_a,
               "farthest"_a, "result"_a.noconvert());
    if constexpr (std::is_integral_v<T>) {
        const auto add = [](const Executor& executor, const FloatArray& steps, double unit, T low,
                            T high, Array<T>& image) {
            const Plane<const float> input = plane_of(steps);
            const Plane<T> output = writable_plane_of(image);
            without_gil([&] { windows::add_steps<T>(executor, input, unit, {low, high}, output); });
        };
        module.def("add_steps", add, "executor"_a, "steps"_a, "unit"_a, "low"_a, "high"_a,
                   "image"_a.noconvert());
    }
}

template <class T, auto Kernel>
Array<T> transposed(const Executor& executor, const Array<T>& matrix) {
    const Plane<const T> input = plane_of(matrix);
    Array<T> result({input.width, input.height});
    const Plane<T> output = writable_plane_of(result);
    without_gil([&] { Kernel(executor, input, output); });
    return result;
}

template <class T>
void register_colours(py::module_& module) {
    module.def("split_colours", &transposed<T, windows::split_colours<T>>, "executor"_a,
               "pixels"_a.noconvert());
    module.def("join_colours", &transposed<T, windows::join_colours<T>>, "executor"_a,
               "planes"_a.noconvert());
}

ByteArray grow(const ByteArray& mask, const ByteArray& within, Index steps) {
    const Bytes open = plane_of(within);
    require(open.same_shape(plane_of(mask)), "the images differ in shape");
    return map_plane(mask, [&](Bytes input, Plane<std::uint8_t> output) {
        std::copy_n(input.data, input.size(), output.data);
        std::vector<std::int64_t> members;
        windows::for_each_set(input.data, input.size(), 1,
                              [&](Index index) { members.push_back(index); });
        windows::grow(output, 1, members, steps,
                      [&](Index index) { return open.data[index] != 0; });
    });
}

void fill(const Executor& executor, FloatArray& image, const ByteArray& missing) {
    const Plane<float> plane = writable_plane_of(image);
    without_gil([&] { windows::fill(executor, plane, plane_of(missing)); });
}

}  // namespace

void register_windows(py::module_& module) {
    module.def("box_mean", &box_mean, "executor"_a, "image"_a, "radius"_a);
    module.def("count_in_cells", &count_in_cells, "executor"_a, "image"_a, "height"_a, "width"_a);
    module.def("cells_of_samples", &cells_of_samples, "executor"_a, "width"_a, "side"_a,
               "positions"_a);
    module.def("draw_samples", &draw_samples, "mask"_a, "side"_a, "chances"_a);
    module.def("box_sums", &box_sums, "executor"_a, "image"_a, "side"_a, "divisor"_a = 1,
               "most"_a = UINT8_MAX);
    module.def("padded_box_sums", &padded_box_sums, "executor"_a, "image"_a, "side"_a, "divisor"_a,
               "margin"_a, "sums"_a.noconvert());
    module.def("maxima", &over_squares<windows::maxima>, "executor"_a, "image"_a, "radius"_a);
    module.def("minima", &over_squares<windows::minima>, "executor"_a, "image"_a, "radius"_a);
    module.def("median", &median, "executor"_a, "image"_a);
    module.def("block_medians", &block_medians, "executor"_a, "image"_a);
    module.def("block_changes", &block_changes, "executor"_a, "before"_a, "after"_a);
    module.attr("MEDIAN_BLOCK_SIDE") = windows::block_side;
    register_rescale<std::uint8_t>(module);
    register_rescale<std::uint16_t>(module);
    register_rescale<float>(module);
    register_colours<std::uint8_t>(module);
    register_colours<std::uint16_t>(module);
    module.def("grow", &grow, "mask"_a, "within"_a, "steps"_a);
    module.def("fill_smoothly", &fill, "executor"_a, "image"_a.noconvert(), "missing"_a);
}

}  // namespace dudenoise::bindings
