#include "bindings/arrays.hpp"
#include "idude/answers.hpp"
#include "idude/bias.hpp"
#include "idude/errors.hpp"
#include "idude/median.hpp"
#include "idude/wgt.hpp"

namespace dudenoise::bindings {
namespace {

using idude::Biases;
using idude::Classes;
using idude::Contexts;
using py::literals::operator""_a;
using Histogram = Array<std::int64_t>;
using OptionalLoss = std::optional<Array<double>>;

ByteArray modified_median(const Executor& executor, const ByteArray& source) {
    const Bytes input = plane_of(source);
    ByteArray output({input.height, input.width});
    const auto plane = writable_plane_of(output);
    without_gil([&] { idude::modified_median(executor, input, plane); });
    return output;
}

std::pair<ByteArray, std::int64_t> selective_median(const Executor& executor,
                                                    const ByteArray& source, const ByteArray& noisy,
                                                    std::uint8_t white) {
    const Bytes input = plane_of(source);
    ByteArray output({input.height, input.width});
    const auto plane = writable_plane_of(output);
    return {output, without_gil([&] {
                return idude::selective_median(executor, input, plane_of(noisy), white, plane);
            })};
}

void fill_gaps(const Executor& executor, ByteArray& image, const Mask& valid) {
    const auto plane = writable_plane_of(image);
    without_gil([&] { idude::fill_gaps(executor, plane, validity_of(valid, plane.size())); });
}

Histogram describe_wgt(Contexts& contexts, const Executor& executor, const ByteArray& prefiltered,
                       const Mask& valid, idude::Predictor predictor, int texture_bits) {
    const auto histogram = without_gil([&] {
        return idude::describe_wgt(executor, plane_of(prefiltered),
                                   validity_of(valid, contexts.size()), predictor, texture_bits,
                                   contexts);
    });
    return to_array(histogram, {idude::activity_levels});
}

std::pair<Histogram, Histogram> gather_errors(const Contexts& contexts, const Executor& executor,
                                              const Classes& classes, const ByteArray& noisy) {
    const idude::Histograms histograms = without_gil(
        [&] { return idude::gather_errors(executor, contexts, classes, plane_of(noisy)); });
    return {to_array(histograms.errors, {classes.count(), idude::error_values}),
            to_array(histograms.predictions, {classes.count(), byte_values})};
}

void apply(const Contexts& contexts, const Executor& executor, const Classes& classes,
           const ByteArray& answers, const ByteArray& frozen, const ByteArray& noisy,
           ByteArray& estimate) {
    const auto plane = writable_plane_of(estimate);
    without_gil([&] {
        idude::apply(executor, contexts, classes, volume_of(answers),
                     vector_of(frozen, classes.count()), plane_of(noisy), plane);
    });
}

ByteArray answer_impulses(const Executor& executor, const Array<double>& distributions,
                          const Array<double>& rates, const OptionalLoss& loss) {
    const idude::ErrorDistributions errors = plane_of(distributions);
    ByteArray table({errors.height, byte_values, byte_values});
    const idude::Answers answers{table.mutable_data(), errors.height, byte_values, byte_values};
    without_gil([&] {
        idude::answer_impulses(executor, errors, vector_of(rates, (errors.width + 1) / 2),
                               loss ? plane_of(*loss) : idude::Loss{}, answers);
    });
    return table;
}

template <auto Field>
auto copy_of(const Contexts& contexts) {
    return to_array(contexts.*Field, {contexts.height, contexts.width});
}

}  // namespace

void register_idude(py::module_& module) {
    const py::call_guard<py::gil_scoped_release> released;
    module.attr("MAX_CLASSES") = idude::max_classes;

    module.def("modified_median", &modified_median, "executor"_a, "source"_a);
    module.def("selective_median", &selective_median, "executor"_a, "source"_a, "noisy"_a,
               "white"_a);
    module.def("fill_gaps", &fill_gaps, "executor"_a, "image"_a.noconvert(), "valid"_a);
    module.def("answer_impulses", &answer_impulses, "executor"_a, "distributions"_a, "rates"_a,
               "loss"_a);

    py::class_<idude::Predictor>(module, "Predictor")
        .def(py::init<float, float>(), "gradient_threshold"_a, "gradient_weight"_a);
    py::class_<Classes>(module, "Classes")
        .def(py::init([](const ByteArray& class_of, Index count) {
                 return Classes(vector_of(class_of, idude::activity_levels), count);
             }),
             "class_of"_a, "count"_a);
    py::class_<Contexts>(module, "Contexts")
        .def(py::init<Index, Index>(), "height"_a, "width"_a)
        .def_property_readonly("prediction", &copy_of<&Contexts::prediction>)
        .def_property_readonly("activity", &copy_of<&Contexts::activity>)
        .def_property_readonly("pattern", &copy_of<&Contexts::pattern>)
        .def("describe_wgt", &describe_wgt, "executor"_a, "prefiltered"_a, "valid"_a, "predictor"_a,
             "texture_bits"_a)
        .def("gather_errors", &gather_errors, "executor"_a, "classes"_a, "noisy"_a)
        .def("apply", &apply, "executor"_a, "classes"_a, "answers"_a, "frozen"_a, "noisy"_a,
             "estimate"_a.noconvert());
    py::class_<Biases>(module, "Biases")
        .def(py::init<>())
        .def("gather", &Biases::gather, "executor"_a, "contexts"_a, "classes"_a, released)
        .def("cancel", &Biases::cancel, "executor"_a, "contexts"_a, "classes"_a, "white"_a,
             released);
}

}  // namespace dudenoise::bindings
