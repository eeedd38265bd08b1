#include "bindings/arrays.hpp"
#include "image/patches/filter.hpp"
#include "image/patches/predict.hpp"

namespace dudenoise::bindings {
namespace {

using patches::Grouping;
using patches::Prior;
using patches::Shrinkage;

// NumPy gets zeros from the system, so that the workers are the first to touch their pages.
FloatArray zeros_like(patches::Channels image) {
    const py::tuple shape = py::make_tuple(image.depth, image.height, image.width);
    return py::module_::import("numpy").attr("zeros")(shape, "float32").cast<FloatArray>();
}

std::pair<FloatArray, FloatArray> predict(const Executor& executor, const Grouping& grouping,
                                          Prior prior, const FloatArray& estimate,
                                          const ByteArray& missing, const Mask& wanted) {
    const patches::Channels image = volume_of(estimate);
    const Validity pixels = validity_of(wanted, image.height * image.width);
    FloatArray means = zeros_like(image);
    FloatArray variances = zeros_like(image);
    const patches::Predictions result{writable_volume_of(means), writable_volume_of(variances)};
    without_gil([&] {
        patches::predict(executor, grouping, prior, image, volume_of(missing), pixels, result);
    });
    return {means, variances};
}

FloatArray filter(const Executor& executor, const Grouping& grouping, Shrinkage shrinkage,
                  const FloatArray& guide, const FloatArray& samples, const FloatArray& variances,
                  const FloatArray& factors, const FloatArray& pilot) {
    const patches::Grainy image{volume_of(samples), vector_of(variances, volume_of(samples).depth),
                                volume_of(factors), volume_of(pilot)};
    FloatArray estimate = zeros_like(image.samples);
    const Volume<float> result = writable_volume_of(estimate);
    without_gil(
        [&] { patches::filter(executor, grouping, shrinkage, volume_of(guide), image, result); });
    return estimate;
}

}  // namespace

void register_patches(py::module_& module) {
    py::class_<Grouping>(module, "Grouping")
        .def(py::init<Index, Index, Index, Index, Index, Index, Index, Index>(), "height"_a,
             "width"_a, "radius"_a, "members"_a, "updated"_a, "step"_a, "phase"_a, "visits"_a);
    py::class_<Prior>(module, "Prior")
        .def(py::init<float, float, float, bool>(), "ridge"_a, "relative_ridge"_a, "degrees"_a,
             "leaves_out"_a);
    py::class_<Shrinkage>(module, "Shrinkage")
        .def(py::init<bool, float, float>(), "along_members"_a, "ridge"_a, "gain"_a);
    module.def("predict_from_groups", &predict, "executor"_a, "grouping"_a, "prior"_a, "estimate"_a,
               "missing"_a, "wanted"_a);
    module.def("filter_groups", &filter, "executor"_a, "grouping"_a, "shrinkage"_a, "guide"_a,
               "samples"_a, "variances"_a, "factors"_a, "pilot"_a);
}

}  // namespace dudenoise::bindings
