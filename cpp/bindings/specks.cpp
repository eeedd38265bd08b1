#include "bindings/arrays.hpp"
#include "pages/specks/features.hpp"
#include "pages/specks/glyphs.hpp"
#include "pages/specks/mixture.hpp"
#include "pages/specks/stamps.hpp"
#include "pages/specks/twins.hpp"

namespace dudenoise::bindings {
namespace {

std::vector<std::int64_t> twin_groups(const Executor& executor, const Array<std::int64_t>& samples,
                                      const std::vector<Index>& areas) {
    const Plane<const std::int64_t> places = plane_of(samples);
    return without_gil([&] { return specks::group_twins(executor, places, areas); });
}

ByteArray render_glyphs(const Executor& executor, const std::vector<ByteArray>& pictures,
                        const ByteArray& page) {
    std::vector<specks::Glyph> glyphs;
    glyphs.reserve(pictures.size());
    for (const ByteArray& picture : pictures) {
        glyphs.emplace_back(plane_of(picture));
    }
    const Bytes ink = plane_of(page);
    ByteArray result({Index{2}, ink.height, ink.width});
    const Volume<std::uint8_t> planes = writable_volume_of(result);
    without_gil([&] {
        std::fill_n(planes.data, planes.size(), 0);
        specks::match_glyphs(executor, glyphs, ink, {planes.plane(0), planes.plane(1)});
    });
    return result;
}

void stamp(const Array<std::int64_t>& offsets, const Array<std::int64_t>& pieces, ByteArray& page) {
    specks::stamp(plane_of(offsets), plane_of(pieces), writable_plane_of(page));
}

ByteArray neighbour_patterns(const ByteArray& ink, const Array<std::int64_t>& positions) {
    const Index count = positions.size();
    ByteArray patterns(count);
    specks::neighbour_patterns(plane_of(ink), vector_of(positions, count), count,
                               patterns.mutable_data());
    return patterns;
}

ByteArray line_profiles(const Executor& executor, const ByteArray& ink,
                        const Array<std::int64_t>& points, Index lines, Index step, Index side,
                        Index reach, Index gain) {
    const Bytes page = plane_of(ink);
    const Plane<const std::int64_t> places = plane_of(points);
    ByteArray profiles({places.width, lines});
    const Plane<std::uint8_t> output = writable_plane_of(profiles);
    without_gil(
        [&] { specks::line_profiles(executor, page, places, {step, side, reach, gain}, output); });
    return profiles;
}

ByteArray compare_sizes(const Array<double>& sizes, const Array<std::int64_t>& own,
                        const Array<std::int64_t>& others, double area_share,
                        double raggedness_factor) {
    const Plane<const std::int64_t> rows = plane_of(others);
    ByteArray alike({rows.height, rows.width});
    specks::compare_sizes(plane_of(sizes), vector_of(own, rows.height), rows,
                          {area_share, raggedness_factor}, alike.mutable_data());
    return alike;
}

std::pair<double, std::vector<double>> fit_mixture(
    const Array<double>& shares, const Array<double>& crowds, const Array<std::int64_t>& zones,
    const Array<double>& chances, const Array<double>& weights, const Array<double>& rare,
    double most_dirt, Index iterations) {
    const Index count = shares.size();
    const Plane<const double> matrix = plane_of(weights);
    const specks::MixtureFit fit =
        specks::fit_mixture({count, vector_of(shares, count), vector_of(crowds, count),
                             vector_of(zones, count), vector_of(chances, count)},
                            {matrix, vector_of(rare, matrix.height), most_dirt, iterations});
    return {fit.dirt, fit.marks};
}

Array<double> weigh_shapes(const Array<double>& priors, const Array<std::int64_t>& shapes,
                           double prior_blobs, Index iterations) {
    const Index count = priors.size();
    const double* first = vector_of(priors, count);
    return Array<double>(
        count, specks::weigh_shapes({first, first + count}, vector_of(shapes, count), prior_blobs,
                                    iterations)
                   .data());
}

}  // namespace

void register_specks(py::module_& module) {
    module.def("stamp", &stamp, "offsets"_a, "pieces"_a, "page"_a.noconvert());
    module.def("neighbour_patterns", &neighbour_patterns, "ink"_a, "positions"_a);
    module.def("line_profiles", &line_profiles, "executor"_a, "ink"_a, "points"_a, "lines"_a,
               "step"_a, "side"_a, "reach"_a, "gain"_a);
    module.def("compare_sizes", &compare_sizes, "sizes"_a, "own"_a, "others"_a, "area_share"_a,
               "raggedness_factor"_a);
    module.def("fit_mixture", &fit_mixture, "shares"_a, "crowds"_a, "zones"_a, "chances"_a,
               "weights"_a, "rare"_a, "most_dirt"_a, "iterations"_a);
    module.def("weigh_shapes", &weigh_shapes, "priors"_a, "shapes"_a, "prior_blobs"_a,
               "iterations"_a);
    module.def("group_twins", &twin_groups, "executor"_a, "samples"_a, "areas"_a);
    module.def("match_glyphs", &render_glyphs, "executor"_a, "pictures"_a, "page"_a);
}

}  // namespace dudenoise::bindings
