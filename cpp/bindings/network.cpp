#include "bindings/arrays.hpp"
#include "pages/network/trainer.hpp"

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

ByteArray tabulate(const OwnedInputs& inputs, const Executor& executor,
                   const std::optional<ByteArray>& extras) {
    const Bytes more = extras ? plane_of(*extras) : Bytes{nullptr, inputs.view.samples(), 0};
    ByteArray table({inputs.view.samples(), inputs.view.width() + more.width});
    const Plane<std::uint8_t> rows = writable_plane_of(table);
    without_gil([&] { inputs.view.tabulate(executor, more, rows); });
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

// The gains and the biases of the inputs, and the weights.
using SavedNetwork = std::tuple<std::vector<float>, std::vector<float>, std::vector<FloatArray>>;

SavedNetwork save_network(const Network& network) {
    return {network.standardisation().gains, network.standardisation().biases, weights(network)};
}

Network load_network(SavedNetwork saved) {
    auto& [gains, biases, layers] = saved;
    require(!layers.empty(), "a network needs a layer");
    const std::vector<float> blank(static_cast<std::size_t>(plane_of(layers.front()).height - 1));
    network::Standardisation standard(blank, blank);
    require(gains.size() == standard.gains.size() && biases.size() == gains.size(),
            "the inputs don't fit the network");
    standard.gains = std::move(gains);
    standard.biases = std::move(biases);
    std::vector<Index> hidden;
    for (std::size_t layer = 1; layer < layers.size(); ++layer) {
        hidden.push_back(plane_of(layers[layer]).height);
    }
    Network network(std::move(standard), hidden, 0);
    for (std::size_t layer = 0; layer < layers.size(); ++layer) {
        const Plane<const float> rows = plane_of(layers[layer]);
        Matrix& matrix = network.weights()[layer];
        require(rows.height == matrix.rows() && rows.width == matrix.columns(),
                "the layers don't fit each other");
        for (Index row = 0; row < rows.height; ++row) {
            std::copy_n(rows.row(row), rows.width, matrix[row]);
        }
    }
    return network;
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
        .def("tabulate", &tabulate, "executor"_a, "extras"_a = py::none());
    py::class_<Network>(module, "Network")
        .def(py::init(&make_network), "means"_a, "scales"_a, "hidden"_a, "seed"_a)
        .def(py::pickle(&save_network, &load_network))
        .def("weights", &weights)
        .def("predict", &log_odds_of, "executor"_a, "inputs"_a);
    py::class_<Trainer>(module, "Trainer")
        .def(py::init<const Network&>(), "network"_a)
        .def("train", &train, "executor"_a, "network"_a, "inputs"_a, "outcomes"_a, "likelihoods"_a,
             "samples"_a, "first_rate"_a, "last_rate"_a, "decay"_a);
}

}  // namespace dudenoise::bindings
