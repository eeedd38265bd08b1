#include "bindings/counts.hpp"

#include "counts/apply.hpp"

namespace dudenoise::bindings {
namespace {

using counts::Changes;
using counts::Counts;

Counts count_contexts(const Executor& executor, const OwnedSymbols& symbols,
                      const Triples& neighbours) {
    return counts::gather(executor, symbols.view, offsets_of(neighbours), symbols.valid);
}

// A dense table of contexts × symbols, of the contexts that occur at least `least` times.
Array<std::int64_t> frequent(const Counts& table, std::int64_t least) {
    const Index alphabet = table.layout.alphabet();
    std::vector<std::int64_t> rows;
    const counts::Entry* const end = table.entries.data() + table.entries.size();
    for (const counts::Entry* entry = table.entries.data(); entry != end;) {
        const std::size_t row = rows.size();
        rows.resize(row + static_cast<std::size_t>(alphabet));
        std::int64_t samples = 0;
        for (const auto* last = context_end(table.layout, entry, end); entry != last; ++entry) {
            rows[row + static_cast<std::size_t>(table.layout.centre(entry->key))] = entry->value;
            samples += entry->value;
        }
        if (samples < least) {
            rows.resize(row);
        }
    }
    return Array<std::int64_t>({static_cast<Index>(rows.size()) / alphabet, alphabet}, rows.data());
}

Changes decide(const Counts& table, const Executor& executor, const Array<double>& risks) {
    return without_gil([&] { return counts::decide(executor, table, volume_of(risks)); });
}

double estimated_loss(const Counts& table, const Executor& executor, const Array<double>& risks) {
    return without_gil([&] { return counts::estimated_loss(executor, table, volume_of(risks)); });
}

ByteArray apply_changes(const Executor& executor, const OwnedSymbols& symbols,
                        const Triples& neighbours, const Changes& changes,
                        const std::vector<std::uint8_t>& values) {
    ByteArray output = symbols.blank_output();
    std::uint8_t* const bytes = output.mutable_data();
    without_gil([&] {
        counts::apply(executor, symbols.view, offsets_of(neighbours), changes, values, bytes);
    });
    return output;
}

}  // namespace

void register_counts(py::module_& module) {
    const py::call_guard<py::gil_scoped_release> released;
    module.attr("MAX_KEY_BITS") = counts::max_key_bits;
    module.attr("MAX_DIRECT_BITS") = counts::max_direct_bits;

    py::class_<OwnedSymbols>(module, "Symbols")
        .def(py::init<ByteArray, int, std::uint8_t, std::uint8_t, Mask>(), "samples"_a,
             "alphabet"_a, "low"_a, "outside"_a, "valid"_a);
    const py::class_<Changes> changes(module, "Changes");
    py::class_<Counts>(module, "Counts")
        .def("__len__", [](const Counts& table) { return table.entries.size(); })
        .def("frequent", &frequent, "least"_a)
        .def("without_last_neighbour", &counts::without_last_neighbour, released)
        .def("code_length", &counts::code_length, released)
        .def("decide", &decide, "executor"_a, "risks"_a)
        .def("estimated_loss", &estimated_loss, "executor"_a, "risks"_a);
    module.def("count_contexts", &count_contexts, "executor"_a, "symbols"_a, "neighbours"_a,
               released);
    module.def("apply_changes", &apply_changes, "executor"_a, "symbols"_a, "neighbours"_a,
               "changes"_a, "values"_a);
}

}  // namespace dudenoise::bindings
