#include "labels/labels.hpp"

#include "bindings/arrays.hpp"

namespace dudenoise::bindings {
namespace {

using labels::Label;
using Neighbours = std::vector<labels::Offset>;

Array<std::int64_t> count_patterns(const Executor& executor, const Array<Label>& map,
                                   const Neighbours& neighbours, const Bounds& interior) {
    const Buffer<std::int64_t> counts = without_gil([&] {
        return labels::gather(executor, volume_of(map), neighbours, interior_of(interior));
    });
    return to_array(counts, {counts.size() / 2, Index{2}});
}

Array<Label> relabel(const Executor& executor, const Array<Label>& map,
                     const Neighbours& neighbours, const FloatArray& prior, float loyalty) {
    require(static_cast<Index>(neighbours.size()) <= labels::max_neighbours, "too many neighbours");
    const float* table = vector_of(prior, Index{1} << neighbours.size());
    const Volume<const Label> noisy = volume_of(map);
    Array<Label> result({noisy.depth, noisy.height, noisy.width});
    const Volume<Label> output = writable_volume_of(result);
    without_gil([&] { labels::apply(executor, noisy, neighbours, table, loyalty, output); });
    return result;
}

}  // namespace

void register_labels(py::module_& module) {
    module.attr("NO_LABEL") = labels::gap;
    module.def("count_patterns", &count_patterns, "executor"_a, "map"_a, "neighbours"_a,
               "interior"_a = py::none());
    module.def("relabel", &relabel, "executor"_a, "map"_a, "neighbours"_a, "prior"_a, "loyalty"_a);
}

}  // namespace dudenoise::bindings
