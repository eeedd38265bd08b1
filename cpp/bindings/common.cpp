#include <string>

#include "bindings/arrays.hpp"
#include "common/executor.hpp"
#include "common/histogram.hpp"

namespace dudenoise::bindings {
namespace {

void raise_pending_signal() {
    const py::gil_scoped_acquire acquired;
    if (PyErr_CheckSignals() != 0) {
        throw py::error_already_set();
    }
}

std::vector<std::string> isa_names() {
    std::vector<std::string> names;
    for (const Isa isa : supported_isas()) {
        names.emplace_back(name(isa));
    }
    return names;
}

Executor make_executor(Index threads, const std::string& isa_name) {
    for (const Isa isa : supported_isas()) {
        if (name(isa) == isa_name) {
            return {threads, isa, raise_pending_signal};
        }
    }
    throw std::invalid_argument("unknown instruction set");
}

Array<std::int64_t> byte_histogram(const Executor& executor, const ByteArray& samples) {
    return to_array(
        without_gil([&] { return histogram(executor, samples.data(), samples.size()); }),
        {byte_values});
}

}  // namespace

void register_common(py::module_& module) {
    py::class_<Executor>(module, "Executor").def(py::init(&make_executor), "threads"_a, "isa"_a);
    module.def("supported_isas", &isa_names);
    module.def("histogram", &byte_histogram, "executor"_a, "samples"_a);
}

}  // namespace dudenoise::bindings
