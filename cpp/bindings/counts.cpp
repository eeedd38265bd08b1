#include "bindings/counts.hpp"

#include <algorithm>
#include <tuple>

#include "papers/dude/apply.hpp"

namespace dudenoise::bindings {
namespace {

using dude::Changes;
using dude::Counts;

Counts count_contexts(const Executor& executor, const OwnedSymbols& symbols,
                      const Triples& neighbours, const Bounds& interior) {
    return dude::gather(executor, symbols.view, offsets_of(neighbours), symbols.valid,
                        interior_of(interior));
}

// So that counts and changes can pass between processes.
template <class Table>
auto pickled_entries() {
    using State = std::tuple<int, Index, Array<dude::Key>, Array<std::int64_t>>;
    const auto save = [](const Table& table) {
        const auto size = static_cast<Index>(table.entries.size());
        Array<dude::Key> keys(size);
        Array<std::int64_t> values(size);
        std::transform(table.entries.begin(), table.entries.end(), keys.mutable_data(),
                       [](dude::Entry entry) { return entry.key; });
        std::transform(table.entries.begin(), table.entries.end(), values.mutable_data(),
                       [](dude::Entry entry) { return entry.value; });
        return State{table.layout.alphabet(), table.layout.order(), keys, values};
    };
    const auto load = [](const State& state) {
        const auto& [alphabet, order, keys, values] = state;
        Table table{dude::KeyLayout(alphabet, order), {}};
        table.entries.resize(static_cast<std::size_t>(keys.size()));
        std::transform(keys.data(), keys.data() + keys.size(), vector_of(values, keys.size()),
                       table.entries.begin(),
                       [](dude::Key key, std::int64_t value) { return dude::Entry{key, value}; });
        return table;
    };
    return py::pickle(save, load);
}

// A dense table of contexts × symbols, of the contexts that occur at least `least` times.
Array<std::int64_t> frequent(const Counts& table, std::int64_t least) {
    const Index alphabet = table.layout.alphabet();
    std::vector<std::int64_t> rows;
    const dude::Entry* const end = table.entries.data() + table.entries.size();
    for (const dude::Entry* entry = table.entries.data(); entry != end;) {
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
    return without_gil([&] { return dude::decide(executor, table, volume_of(risks)); });
}

double estimated_loss(const Counts& table, const Executor& executor, const Array<double>& risks) {
    return without_gil([&] { return dude::estimated_loss(executor, table, volume_of(risks)); });
}

ByteArray apply_changes(const Executor& executor, const OwnedSymbols& symbols,
                        const Triples& neighbours, const Changes& changes,
                        const std::vector<std::uint8_t>& values) {
    ByteArray output = symbols.blank_output();
    std::uint8_t* const bytes = output.mutable_data();
    without_gil([&] {
        dude::apply(executor, symbols.view, offsets_of(neighbours), changes, values, bytes);
    });
    return output;
}

}  // namespace

void register_counts(py::module_& module) {
    const py::call_guard<py::gil_scoped_release> released;
    module.attr("MAX_KEY_BITS") = dude::max_key_bits;
    module.attr("MAX_DIRECT_BITS") = dude::max_direct_bits;

    py::class_<OwnedSymbols>(module, "Symbols")
        .def(py::init<ByteArray, int, std::uint8_t, std::uint8_t, Mask>(), "samples"_a,
             "alphabet"_a, "low"_a, "outside"_a, "valid"_a);
    py::class_<Changes>(module, "Changes").def(pickled_entries<Changes>());
    py::class_<Counts>(module, "Counts")
        .def(pickled_entries<Counts>())
        .def(
            "__add__", [](const Counts& left, const Counts& right) { return left + right; },
            released)
        .def("__len__", [](const Counts& table) { return table.entries.size(); })
        .def("frequent", &frequent, "least"_a)
        .def("without_last_neighbour", &dude::without_last_neighbour, released)
        .def("code_length", &dude::code_length, released)
        .def("decide", &decide, "executor"_a, "risks"_a)
        .def("estimated_loss", &estimated_loss, "executor"_a, "risks"_a);
    module.def("count_contexts", &count_contexts, "executor"_a, "symbols"_a, "neighbours"_a,
               "interior"_a = py::none(), released);
    module.def("apply_changes", &apply_changes, "executor"_a, "symbols"_a, "neighbours"_a,
               "changes"_a, "values"_a);
}

}  // namespace dudenoise::bindings
