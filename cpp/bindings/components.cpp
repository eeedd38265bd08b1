#include "components/components.hpp"

#include <cstring>

#include "bindings/arrays.hpp"

namespace dudenoise::bindings {
namespace {

using components::Component;
using components::Components;
using Integers = Array<std::int64_t>;

std::tuple<Integers, Integers, Integers> find_components(const Executor& executor,
                                                         const ByteArray& page, Index largest) {
    const Components found = without_gil([&] { return Components(executor, plane_of(page)); });
    constexpr Index fields = sizeof(Component) / sizeof(std::int64_t);
    Integers table({static_cast<Index>(found.all().size()), fields});
    if (table.size() > 0) {
        std::memcpy(table.mutable_data(), found.all().data(), table.nbytes());
    }
    Integers positions(found.samples(largest));
    Integers owners(positions.size());
    found.list(largest, positions.mutable_data(), owners.mutable_data());
    return {table, positions, owners};
}

}  // namespace

void register_components(py::module_& module) {
    module.def("find_components", &find_components, "executor"_a, "page"_a, "largest"_a);
}

}  // namespace dudenoise::bindings
