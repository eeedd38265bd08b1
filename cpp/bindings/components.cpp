#include "image/components/components.hpp"

#include <cstring>

#include "bindings/arrays.hpp"
#include "image/components/nearest.hpp"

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

Integers nearest_points(const Executor& executor, const FloatArray& points, Index count) {
    const Plane<const float> places = plane_of(points);
    require(count >= 0, "the count is negative");
    Integers table({places.height, count});
    const Plane<std::int64_t> rows = writable_plane_of(table);
    without_gil([&] { components::find_nearest(executor, places, rows); });
    return table;
}

}  // namespace

void register_components(py::module_& module) {
    module.def("find_components", &find_components, "executor"_a, "page"_a, "largest"_a);
    module.def("nearest_points", &nearest_points, "executor"_a, "points"_a, "count"_a);
}

}  // namespace dudenoise::bindings
