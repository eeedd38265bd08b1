// Between NumPy arrays and the core's views.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <array>
#include <cstdint>
#include <optional>
#include <utility>

#include "common/buffer.hpp"
#include "common/interior.hpp"
#include "common/view.hpp"

namespace dudenoise::bindings {

namespace py = pybind11;
using py::literals::operator""_a;

// An input may be converted to this. An output must be marked `noconvert`, or a copy is written.
// Arrays that come out of a pickle may be unaligned.
template <class T>
using Array = py::array_t<T, int{py::array::c_style} | py::detail::npy_api::NPY_ARRAY_ALIGNED_>;
using ByteArray = Array<std::uint8_t>;
using FloatArray = Array<float>;
using Mask = std::optional<Array<bool>>;

template <class T>
[[nodiscard]] const T* vector_of(const Array<T>& array, Index size) {
    require(array.ndim() == 1 && array.size() == size, "the vector has the wrong length");
    return array.data();
}

template <class T>
[[nodiscard]] Plane<const T> plane_of(const Array<T>& array) {
    require(array.ndim() == 2, "expected two dimensions");
    return {array.data(), array.shape(0), array.shape(1)};
}

template <class T>
[[nodiscard]] Plane<T> writable_plane_of(Array<T>& array) {
    const Plane<const T> plane = plane_of(array);
    return {array.mutable_data(), plane.height, plane.width};
}

template <class T>
[[nodiscard]] Volume<const T> volume_of(const Array<T>& array) {
    require(array.ndim() == 3, "expected three dimensions");
    return {array.data(), array.shape(0), array.shape(1), array.shape(2)};
}

template <class T>
[[nodiscard]] Volume<T> writable_volume_of(Array<T>& array) {
    const Volume<const T> volume = volume_of(array);
    return {array.mutable_data(), volume.depth, volume.height, volume.width};
}

// Read as bytes, because NumPy lets a true `bool` be any byte but zero, and Pillow's are 255.
[[nodiscard]] inline Validity validity_of(const Mask& valid, Index samples) {
    if (!valid) {
        return nullptr;
    }
    require(valid->size() == samples, "the mask differs in size from the image");
    return static_cast<Validity>(static_cast<const py::array&>(*valid).data());
}

template <class T>
[[nodiscard]] Array<T> to_array(const Buffer<T>& buffer, py::array::ShapeContainer shape) {
    return Array<T>(std::move(shape), buffer.data());
}

// The start and the stop along each axis. None means all.
using Bounds = std::optional<std::array<std::pair<Index, Index>, 3>>;

[[nodiscard]] inline Interior interior_of(const Bounds& bounds) {
    if (!bounds) {
        return {};
    }
    const auto [planes, rows, columns] = *bounds;
    return {
        {planes.first, planes.second}, {rows.first, rows.second}, {columns.first, columns.second}};
}

template <class Kernel>
auto without_gil(const Kernel& kernel) {
    const py::gil_scoped_release released;
    return kernel();
}

// Runs kernel(input, output), without the GIL, into a new image of the same shape.
template <class T, class Kernel>
[[nodiscard]] Array<T> map_plane(const Array<T>& image, const Kernel& kernel) {
    const Plane<const T> input = plane_of(image);
    Array<T> result({input.height, input.width});
    const Plane<T> output = writable_plane_of(result);
    without_gil([&] { kernel(input, output); });
    return result;
}

void register_common(py::module_& module);
void register_counts(py::module_& module);
void register_idude(py::module_& module);
void register_shifts(py::module_& module);
void register_cooccurrence(py::module_& module);
void register_patches(py::module_& module);
void register_sensor(py::module_& module);
void register_neighbours(py::module_& module);
void register_windows(py::module_& module);
void register_spots(py::module_& module);
void register_network(py::module_& module);
void register_components(py::module_& module);
void register_specks(py::module_& module);
void register_stains(py::module_& module);
void register_patterns(py::module_& module);
void register_labels(py::module_& module);

}  // namespace dudenoise::bindings
