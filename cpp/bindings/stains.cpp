#include "bindings/arrays.hpp"
#include "pages/stains/ink.hpp"

namespace dudenoise::bindings {
namespace {

FloatArray ink_darkness(const Executor& executor, const FloatArray& channels,
                        const FloatArray& papers) {
    const Volume<const float> light = volume_of(channels);
    FloatArray result({light.height, light.width});
    const Plane<float> output = writable_plane_of(result);
    without_gil([&] { stains::darkness(executor, light, volume_of(papers), output); });
    return result;
}

ByteArray find_ink(const Executor& executor, const FloatArray& darkness, const FloatArray& peaks,
                   float faintest, float share) {
    const Plane<const float> input = plane_of(darkness);
    ByteArray ink({input.height, input.width});
    const Plane<std::uint8_t> output = writable_plane_of(ink);
    without_gil(
        [&] { stains::find_ink(executor, input, plane_of(peaks), {faintest, share}, output); });
    return ink;
}

FloatArray slopes(const Executor& executor, const FloatArray& image) {
    return map_plane(image, [&](Plane<const float> input, Plane<float> output) {
        stains::slopes(executor, input, output);
    });
}

void sum_rims(const ByteArray& ink, const Array<std::int64_t>& positions,
              const Array<std::int64_t>& owners, const FloatArray& first, const FloatArray& second,
              Array<double>& sums) {
    const Index size = positions.size();
    const stains::Listing blobs{vector_of(positions, size), vector_of(owners, size), size};
    const Plane<double> table = writable_plane_of(sums);
    without_gil(
        [&] { stains::sum_rims(plane_of(ink), blobs, plane_of(first), plane_of(second), table); });
}

void repaper(const Executor& executor, FloatArray& channel, const FloatArray& paper, float colour,
             const FloatArray& ink, const FloatArray& kept) {
    const Plane<float> plane = writable_plane_of(channel);
    without_gil([&] {
        stains::repaper(executor, plane, plane_of(paper), colour, {plane_of(ink), plane_of(kept)});
    });
}

}  // namespace

void register_stains(py::module_& module) {
    module.def("ink_darkness", &ink_darkness, "executor"_a, "channels"_a, "papers"_a);
    module.def("find_ink", &find_ink, "executor"_a, "darkness"_a, "peaks"_a, "faintest"_a,
               "share"_a);
    module.def("slopes", &slopes, "executor"_a, "image"_a);
    module.def("sum_rims", &sum_rims, "ink"_a, "positions"_a, "owners"_a, "first"_a, "second"_a,
               "sums"_a.noconvert());
    module.def("repaper", &repaper, "executor"_a, "channel"_a.noconvert(), "paper"_a, "colour"_a,
               "ink"_a, "kept"_a);
}

}  // namespace dudenoise::bindings
