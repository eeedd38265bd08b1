#include "labels/labels.hpp"

#include "bindings/arrays.hpp"
#include "labels/regions.hpp"
#include "labels/strays.hpp"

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

std::pair<Array<std::uint64_t>, Array<std::int64_t>> count_label_pairs(
    const Array<Label>& regions, const Array<Label>& observed) {
    require(regions.size() == observed.size(), "the maps differ in size");
    const auto pairs = without_gil(
        [&] { return labels::count_pairs(regions.data(), observed.data(), regions.size()); });
    Array<std::uint64_t> keys(static_cast<Index>(pairs.size()));
    Array<std::int64_t> counts(keys.size());
    for (Index at = 0; at < keys.size(); ++at) {
        std::tie(keys.mutable_data()[at], counts.mutable_data()[at]) = pairs[at];
    }
    return {keys, counts};
}

// A belief is a row of three numbers.
Array<Label> update_beliefs(const Executor& executor, const Array<Label>& map,
                            const Array<Label>& beliefs, const std::vector<std::uint8_t>& taps,
                            float coupling, const Array<std::uint64_t>& pairs,
                            const FloatArray& values, float same, float other) {
    static_assert(sizeof(labels::Belief) == 3 * sizeof(Label));
    const Volume<const Label> noisy = volume_of(map);
    require(beliefs.size() == 3 * noisy.size(), "the beliefs differ in size from the map");
    const labels::Likelihoods likelihoods{
        vector_of(pairs, pairs.size()), vector_of(values, pairs.size()), pairs.size(), same, other};
    Array<Label> result({noisy.depth, noisy.height, noisy.width, Index{3}});
    const auto* before = reinterpret_cast<const labels::Belief*>(beliefs.data());
    auto* after = reinterpret_cast<labels::Belief*>(result.mutable_data());
    without_gil([&] {
        labels::update_beliefs(executor, noisy, before, taps, coupling, likelihoods, after);
    });
    return result;
}

template <auto kernel>
ByteArray measure_strays(const Executor& executor, const Array<Label>& map,
                         const Array<Label>& regions) {
    const Volume<const Label> noisy = volume_of(map);
    require(noisy.same_shape(volume_of(regions)), "the maps differ in shape");
    ByteArray result({noisy.depth, noisy.height, noisy.width});
    std::uint8_t* output = result.mutable_data();
    without_gil([&] { kernel(executor, noisy, regions.data(), output); });
    return result;
}

}  // namespace

void register_labels(py::module_& module) {
    module.attr("NO_LABEL") = labels::gap;
    module.def("count_patterns", &count_patterns, "executor"_a, "map"_a, "neighbours"_a,
               "interior"_a = py::none());
    module.def("relabel", &relabel, "executor"_a, "map"_a, "neighbours"_a, "prior"_a, "loyalty"_a);
    module.def("count_label_pairs", &count_label_pairs, "regions"_a, "observed"_a);
    module.def("update_beliefs", &update_beliefs, "executor"_a, "map"_a, "beliefs"_a, "taps"_a,
               "coupling"_a, "pairs"_a, "values"_a, "same"_a, "other"_a);
    module.attr("EXTENT_BITS") = labels::extent_bits;
    module.attr("FILLS_BOX") = labels::fills_box;
    module.attr("AT_EDGE") = labels::at_edge;
    module.attr("IN_FIBRE") = labels::in_fibre;
    module.attr("STRAY_REACH") =
        std::max(labels::longest_extent, labels::path_steps + labels::crowd_radius);
    module.def("describe_clumps", &measure_strays<labels::describe_clumps>, "executor"_a, "map"_a,
               "regions"_a);
    module.def("score_lines", &measure_strays<labels::score_lines>, "executor"_a, "map"_a,
               "regions"_a);
}

}  // namespace dudenoise::bindings
