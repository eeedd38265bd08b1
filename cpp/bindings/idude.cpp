#include "bindings/arrays.hpp"
#include "papers/idude/answers.hpp"
#include "papers/idude/bias.hpp"
#include "papers/idude/errors.hpp"
#include "papers/idude/extremes.hpp"
#include "papers/idude/lbg.hpp"
#include "papers/idude/median.hpp"
#include "papers/idude/wgt.hpp"

namespace dudenoise::bindings {
namespace {

using idude::Biases;
using idude::Classes;
using idude::Codebook;
using idude::Contexts;
using Histogram = Array<std::int64_t>;
using OptionalLoss = std::optional<Array<double>>;

ByteArray modified_median(const Executor& executor, const ByteArray& source) {
    return map_plane(source, [&](Bytes input, Plane<std::uint8_t> output) {
        idude::modified_median(executor, input, output);
    });
}

std::pair<ByteArray, std::int64_t> selective_median(const Executor& executor,
                                                    const ByteArray& source, const ByteArray& noisy,
                                                    std::uint8_t white, const Mask& intact) {
    std::int64_t moved = 0;
    ByteArray result = map_plane(source, [&](Bytes input, Plane<std::uint8_t> output) {
        moved = idude::selective_median(executor, input, plane_of(noisy), white,
                                        validity_of(intact, input.size()), output);
    });
    return {std::move(result), moved};
}

ByteArray find_true_extremes(const Executor& executor, const ByteArray& noisy, std::uint8_t white,
                             double pepper, double salt) {
    return map_plane(noisy, [&](Bytes input, Plane<std::uint8_t> output) {
        idude::find_true_extremes(executor, input, white, pepper, salt, output);
    });
}

void fill_gaps(const Executor& executor, ByteArray& image, const Mask& valid) {
    const auto plane = writable_plane_of(image);
    without_gil([&] { idude::fill_gaps(executor, plane, validity_of(valid, plane.size())); });
}

idude::Inputs inputs_of(const ByteArray& prefiltered, const ByteArray& target, const Mask& valid) {
    return {plane_of(prefiltered), plane_of(target), validity_of(valid, prefiltered.size())};
}

Histogram prediction_errors(const Contexts& contexts, const Executor& executor,
                            const ByteArray& prefiltered, const ByteArray& target,
                            const Mask& valid, const std::vector<idude::Predictor>& predictors) {
    const idude::Inputs inputs = inputs_of(prefiltered, target, valid);
    const auto sums = without_gil(
        [&] { return idude::prediction_errors(executor, inputs, contexts.placement, predictors); });
    return to_array(sums, {sums.size()});
}

Histogram describe_wgt(Contexts& contexts, const Executor& executor, const ByteArray& prefiltered,
                       const ByteArray& target, const Mask& valid, idude::Predictor predictor,
                       int texture_bits) {
    const idude::Inputs inputs = inputs_of(prefiltered, target, valid);
    const auto histogram = without_gil(
        [&] { return idude::describe_wgt(executor, inputs, predictor, texture_bits, contexts); });
    return to_array(histogram, {idude::activity_levels});
}

Contexts place_contexts(Index height, Index width, std::pair<Index, Index> corner,
                        std::pair<Index, Index> frame) {
    require(corner.first >= 0 && corner.second >= 0, "the piece lies outside its frame");
    return {height, width, {corner.first, corner.second, frame.first, frame.second}};
}

void resume(Contexts& contexts, const Array<std::uint16_t>& prediction, Index classes) {
    const Plane<const std::uint16_t> cells = plane_of(prediction);
    without_gil([&] { idude::resume(contexts, cells, classes); });
}

FloatArray sample_contexts(const Contexts& contexts, const Executor& executor,
                           const ByteArray& prefiltered) {
    const std::vector<float> vectors = without_gil(
        [&] { return idude::sample_contexts(executor, plane_of(prefiltered), contexts); });
    const auto count = static_cast<Index>(vectors.size()) / idude::dimensions;
    return FloatArray({count, idude::dimensions}, vectors.data());
}

Codebook train_codebook(const Executor& executor, const FloatArray& vectors, Index size) {
    return without_gil([&] { return Codebook(executor, plane_of(vectors), size); });
}

Histogram describe_lbg(Contexts& contexts, const Executor& executor, const ByteArray& prefiltered,
                       const Codebook& codebook) {
    const Bytes image = plane_of(prefiltered);
    const auto histogram =
        without_gil([&] { return idude::describe_lbg(executor, image, codebook, contexts); });
    return to_array(histogram, {idude::activity_levels});
}

Histogram tally_biases(const Contexts& contexts, const Executor& executor, const Classes& classes) {
    const auto tallies = without_gil([&] { return Biases::tally(executor, contexts, classes); });
    return to_array(tallies, {classes.count(), contexts.patterns});
}

Array<std::int16_t> save_biases(const Biases& biases) {
    return to_array(biases.table(), {biases.table().size()});
}

Biases load_biases(const Array<std::int16_t>& saved) {
    Buffer<std::int16_t> table(saved.size());
    std::copy_n(saved.data(), saved.size(), table.data());
    return Biases(std::move(table));
}

std::pair<Histogram, Histogram> settle(Contexts& contexts, const Executor& executor,
                                       const Classes& classes, const Biases& biases,
                                       const ByteArray& noisy, int white) {
    const idude::Histograms histograms = without_gil(
        [&] { return idude::settle(executor, contexts, classes, biases, plane_of(noisy), white); });
    return {to_array(histograms.errors, {classes.count(), idude::error_values}),
            to_array(histograms.predictions, {classes.count(), byte_values})};
}

std::int64_t apply(const Contexts& contexts, const Executor& executor, const ByteArray& table,
                   const ByteArray& frozen, const ByteArray& noisy, const Mask& intact,
                   ByteArray& estimate) {
    const auto plane = writable_plane_of(estimate);
    const auto answers = volume_of(table);
    return without_gil([&] {
        return idude::apply(executor, contexts, answers, vector_of(frozen, answers.depth),
                            plane_of(noisy), validity_of(intact, plane.size()), plane);
    });
}

// Runs kernel(errors, loss, answers), without the GIL, into a new table.
template <class Kernel>
ByteArray answers_from(const Array<double>& distributions, const OptionalLoss& loss,
                       const Kernel& kernel) {
    const idude::ErrorDistributions errors = plane_of(distributions);
    ByteArray table({errors.height, byte_values, byte_values});
    const idude::Answers answers{table.mutable_data(), errors.height, byte_values, byte_values};
    without_gil([&] { kernel(errors, loss ? plane_of(*loss) : idude::Loss{}, answers); });
    return table;
}

ByteArray answer_impulses(const Executor& executor, const Array<double>& distributions,
                          const Array<double>& rates, double least_suspicion,
                          const OptionalLoss& loss) {
    return answers_from(distributions, loss, [&](auto errors, auto losses, auto answers) {
        idude::answer_impulses(executor, errors, vector_of(rates, (errors.width + 1) / 2),
                               least_suspicion, losses, answers);
    });
}

ByteArray answer_channel(const Contexts& contexts, const Executor& executor, const ByteArray& noisy,
                         const Array<double>& distributions, const Array<double>& channel,
                         const OptionalLoss& loss) {
    return answers_from(distributions, loss, [&](auto errors, auto losses, auto answers) {
        idude::answer_channel(executor, contexts, plane_of(noisy), errors, plane_of(channel),
                              losses, answers);
    });
}

template <auto Field>
auto copy_of(const Contexts& contexts) {
    return to_array(contexts.*Field, {contexts.height, contexts.width});
}

}  // namespace

void register_idude(py::module_& module) {
    const py::call_guard<py::gil_scoped_release> released;

    module.def("modified_median", &modified_median, "executor"_a, "source"_a);
    module.def("selective_median", &selective_median, "executor"_a, "source"_a, "noisy"_a,
               "white"_a, "intact"_a);
    module.def("find_true_extremes", &find_true_extremes, "executor"_a, "noisy"_a, "white"_a,
               "pepper"_a, "salt"_a);
    module.def("fill_gaps", &fill_gaps, "executor"_a, "image"_a.noconvert(), "valid"_a);
    module.attr("PIECE_LENGTH") = idude::piece_length;
    module.def("answer_impulses", &answer_impulses, "executor"_a, "distributions"_a, "rates"_a,
               "least_suspicion"_a, "loss"_a);

    py::class_<idude::Predictor>(module, "Predictor")
        .def(py::init<float, float>(), "gradient_threshold"_a, "gradient_weight"_a);
    py::class_<Classes>(module, "Classes")
        .def(py::init([](const ByteArray& class_of, Index count) {
                 return Classes(vector_of(class_of, idude::activity_levels), count);
             }),
             "class_of"_a, "count"_a);
    py::class_<Codebook>(module, "Codebook")
        .def(py::init(&train_codebook), "executor"_a, "vectors"_a, "size"_a)
        .def(py::pickle(
            [](const Codebook& codebook) { return codebook.words(); },
            [](std::vector<Codebook::Word> words) { return Codebook(std::move(words)); }));
    py::class_<Contexts>(module, "Contexts")
        .def(py::init<Index, Index>(), "height"_a, "width"_a)
        .def(py::init(&place_contexts), "height"_a, "width"_a, "corner"_a, "frame"_a)
        .def_property_readonly("prediction", &copy_of<&Contexts::prediction>)
        .def_property_readonly("activity", &copy_of<&Contexts::activity>)
        .def_property_readonly("pattern", &copy_of<&Contexts::pattern>)
        .def("describe_wgt", &describe_wgt, "executor"_a, "prefiltered"_a, "target"_a, "valid"_a,
             "predictor"_a, "texture_bits"_a)
        .def("prediction_errors", &prediction_errors, "executor"_a, "prefiltered"_a, "target"_a,
             "valid"_a, "predictors"_a)
        .def("sample", &sample_contexts, "executor"_a, "prefiltered"_a)
        .def("describe_lbg", &describe_lbg, "executor"_a, "prefiltered"_a, "codebook"_a)
        .def("resume", &resume, "prediction"_a, "classes"_a)
        .def("tally_biases", &tally_biases, "executor"_a, "classes"_a)
        .def("answer_channel", &answer_channel, "executor"_a, "noisy"_a, "distributions"_a,
             "channel"_a, "loss"_a)
        .def("settle", &settle, "executor"_a, "classes"_a, "biases"_a, "noisy"_a, "white"_a)
        .def("apply", &apply, "executor"_a, "answers"_a, "frozen"_a, "noisy"_a, "intact"_a,
             "estimate"_a.noconvert());
    py::class_<Biases>(module, "Biases")
        .def(py::init<>())
        .def(py::init([](const Histogram& tallies, int prior_samples) {
                 return Biases(plane_of(tallies), prior_samples);
             }),
             "tallies"_a, "prior_samples"_a)
        .def(py::pickle(&save_biases, &load_biases))
        .def("gather", &Biases::gather, "executor"_a, "contexts"_a, "classes"_a, "prior_samples"_a,
             released);
}

}  // namespace dudenoise::bindings
