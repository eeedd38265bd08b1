#include "bindings/arrays.hpp"
#include "papers/cooccurrence/apply.hpp"

namespace dudenoise::bindings {
namespace {

using cooccurrence::Model;

ByteArray measure_contrast(const Executor& executor, const ByteArray& image) {
    return map_plane(image, [&](Bytes input, Plane<std::uint8_t> output) {
        cooccurrence::measure_contrast(executor, input, output);
    });
}

Model learn(const Executor& executor, const ByteArray& image, const ByteArray& bins,
            Index bin_count, Index white, double smoothing, double floor) {
    return without_gil([&] {
        const auto counts =
            cooccurrence::gather(executor, {plane_of(image), plane_of(bins), bin_count});
        return cooccurrence::interpolate(executor, counts, white, smoothing, floor);
    });
}

ByteArray apply_cooccurrences(const Model& model, const Executor& executor, const ByteArray& image,
                              const ByteArray& bins, Index white, double pepper, double salt,
                              bool has_black, bool has_white, double loss_width) {
    return map_plane(image, [&](Bytes input, Plane<std::uint8_t> output) {
        cooccurrence::apply(executor, {input, plane_of(bins), model.bin_count}, model,
                            {white, pepper, salt, has_black, has_white, loss_width}, output);
    });
}

}  // namespace

void register_cooccurrence(py::module_& module) {
    module.attr("MAX_CONTRAST_BINS") = cooccurrence::max_bins;
    module.def("measure_contrast", &measure_contrast, "executor"_a, "image"_a);
    py::class_<Model>(module, "Cooccurrences")
        .def(py::init(&learn), "executor"_a, "image"_a, "bins"_a, "bin_count"_a, "white"_a,
             "smoothing"_a, "floor"_a)
        .def("apply", &apply_cooccurrences, "executor"_a, "image"_a, "bins"_a, "white"_a,
             "pepper"_a, "salt"_a, "has_black"_a, "has_white"_a, "loss_width"_a);
}

}  // namespace dudenoise::bindings
