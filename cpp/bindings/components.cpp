#include "image/components/components.hpp"

#include <cstring>

#include "bindings/arrays.hpp"
#include "image/components/nearest.hpp"

namespace dudenoise::bindings {
namespace {

using components::Component;
using components::Components;
using Integers = Array<std::int64_t>;

Components find_components(const Executor& executor, const ByteArray& page) {
    return without_gil([&] { return Components(executor, plane_of(page)); });
}

Index count_of(const Components& found) {
    return static_cast<Index>(found.all().size());
}

Integers measures(const Components& found) {
    constexpr Index fields = sizeof(Component) / sizeof(std::int64_t);
    Integers table({count_of(found), fields});
    if (table.size() > 0) {
        std::memcpy(table.mutable_data(), found.all().data(), table.nbytes());
    }
    return table;
}

Integers positions_of(const Components& found, const ByteArray& chosen) {
    Integers positions(found.area(vector_of(chosen, count_of(found))));
    found.list(chosen.data(), positions.mutable_data(), nullptr);
    return positions;
}

std::pair<Integers, Integers> positions_and_owners(const Components& found,
                                                   const ByteArray& chosen) {
    Integers positions(found.area(vector_of(chosen, count_of(found))));
    Integers owners(positions.size());
    found.list(chosen.data(), positions.mutable_data(), owners.mutable_data());
    return {positions, owners};
}

ByteArray paint(const Components& found, const ByteArray& chosen) {
    ByteArray page({found.height(), found.width()});
    found.paint(vector_of(chosen, count_of(found)), page.mutable_data());
    return page;
}

Integers counts(const Components& found, const ByteArray& page) {
    Integers result(count_of(found));
    found.count(plane_of(page), result.mutable_data());
    return result;
}

Array<double> moments(const Components& found) {
    Array<double> table({count_of(found), Components::moment_count});
    found.sum_moments(writable_plane_of(table));
    return table;
}

Integers owners_at(const Components& found, const Integers& positions) {
    const std::int64_t* first = vector_of(positions, positions.size());
    Integers owners(positions.size());
    std::transform(first, first + positions.size(), owners.mutable_data(),
                   [&](Index position) { return found.owner_at(position); });
    return owners;
}

std::pair<Integers, Integers> points(const Components& found, const Integers& chosen) {
    const std::int64_t* first = vector_of(chosen, chosen.size());
    const std::vector<Index> order(first, first + chosen.size());
    Index area = 0;
    for (const Index index : order) {
        require(index >= 0 && index < count_of(found), "there is no such component");
        area += found.all()[index].area;
    }
    Integers rows(area);
    Integers columns(area);
    found.list_points(order, rows.mutable_data(), columns.mutable_data());
    return {rows, columns};
}

Integers nearest_points(const Executor& executor, const FloatArray& points, Index count,
                        Index asked) {
    const Plane<const float> places = plane_of(points);
    require(count >= 0 && asked >= 0, "the count is negative");
    Integers table({asked, count});
    const Plane<std::int64_t> rows = writable_plane_of(table);
    without_gil([&] { components::find_nearest(executor, places, rows); });
    return table;
}

}  // namespace

void register_components(py::module_& module) {
    py::class_<Components>(module, "Components")
        .def(py::init(&find_components), "executor"_a, "page"_a)
        .def("measures", &measures)
        .def("positions", &positions_of, "chosen"_a)
        .def("positions_and_owners", &positions_and_owners, "chosen"_a)
        .def("paint", &paint, "chosen"_a)
        .def("counts", &counts, "page"_a)
        .def("owners_at", &owners_at, "positions"_a)
        .def("moments", &moments)
        .def("points", &points, "chosen"_a);
    module.def("nearest_points", &nearest_points, "executor"_a, "points"_a, "count"_a, "asked"_a);
}

}  // namespace dudenoise::bindings
