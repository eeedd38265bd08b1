#include "bindings/arrays.hpp"
#include "pages/specks/glyphs.hpp"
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

}  // namespace

void register_specks(py::module_& module) {
    module.def("stamp", &stamp, "offsets"_a, "pieces"_a, "page"_a.noconvert());
    module.def("group_twins", &twin_groups, "executor"_a, "samples"_a, "areas"_a);
    module.def("match_glyphs", &render_glyphs, "executor"_a, "pictures"_a, "page"_a);
}

}  // namespace dudenoise::bindings
