#include "bindings/arrays.hpp"
#include "network/trainer.hpp"

namespace dudenoise::bindings {
namespace {

using network::Inputs;
using network::Network;
using network::Trainer;
using Positions = Array<std::int64_t>;

// Holds on to the arrays that the core's view of them reads.
struct OwnedInputs final {
    OwnedInputs(ByteArray buffer, const std::vector<Index>& offsets, Positions places)
        : bytes(std::move(buffer)),
          positions(std::move(places)),
          view(bytes.data(), bytes.size(), offsets, {positions.data(), positions.size()}) {}

    ByteArray bytes;
    Positions positions;
    Inputs view;
};

ByteArray tabulate(const OwnedInputs& inputs, const Executor& executor) {
    ByteArray table({inputs.view.samples(), inputs.view.width()});
    const Plane<std::uint8_t> rows = writable_plane_of(table);
    without_gil([&] { inputs.view.tabulate(executor, rows); });
    return table;
}

Network make_network(const std::vector<float>& means, const std::vector<float>& scales,
                     const std::vector<Index>& hidden, std::uint64_t seed) {
    return {{means, scales}, hidden, seed};
}

std::vector<FloatArray> weights(const Network& network) {
    std::vector<FloatArray> layers;
    for (const Matrix& layer : network.weights()) {
        constexpr Index bytes = sizeof(float);
        layers.emplace_back(
            py::array({layer.rows(), layer.columns()}, {layer.stride() * bytes, bytes}, layer[0]));
    }
    return layers;
}

FloatArray log_odds_of(const Network& network, const Executor& executor,
                       const OwnedInputs& inputs) {
    FloatArray log_odds(inputs.view.samples());
    float* result = log_odds.mutable_data();
    without_gil([&] { network.predict(executor, inputs.view, result); });
    return log_odds;
}

void train(Trainer& trainer, const Executor& executor, Network& network, const OwnedInputs& inputs,
           const ByteArray& outcomes, const FloatArray& likelihoods, Index samples,
           float first_rate, float last_rate, float decay) {
    const network::Examples examples{inputs.view, vector_of(outcomes, inputs.view.samples()),
                                     plane_of(likelihoods)};
    without_gil([&] {
        trainer.train(executor, examples, {samples, first_rate, last_rate, decay}, network);
    });
}

}  // namespace

void register_network(py::module_& module) {
    module.attr("RUN_LENGTH") = Inputs::run_length;
    py::class_<OwnedInputs>(module, "Inputs")
        .def(py::init<ByteArray, const std::vector<Index>&, Positions>(), "bytes"_a, "offsets"_a,
             "positions"_a)
        .def("tabulate", &tabulate, "executor"_a);
    py::class_<Network>(module, "Network")
        .def(py::init(&make_network), "means"_a, "scales"_a, "hidden"_a, "seed"_a)
        .def("weights", &weights)
        .def("predict", &log_odds_of, "executor"_a, "inputs"_a);
    py::class_<Trainer>(module, "Trainer")
        .def(py::init<const Network&>(), "network"_a)
        .def("train", &train, "executor"_a, "network"_a, "inputs"_a, "outcomes"_a, "likelihoods"_a,
             "samples"_a, "first_rate"_a, "last_rate"_a, "decay"_a);
}

}  // namespace dudenoise::bindings
