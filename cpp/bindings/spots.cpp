#include "defects/spots.hpp"

#include "bindings/windows.hpp"

namespace dudenoise::bindings {
namespace {

using SiteArray = Array<std::int64_t>;

defects::Sites sites_of(const SiteArray& indices) {
    return {vector_of(indices, indices.size()), indices.size()};
}

std::pair<FloatArray, FloatArray> survey_terrain(const Executor& executor, const FloatArray& image,
                                                 float wide_share) {
    FloatArray distances = blank_blocks(plane_of(image));
    const Plane<float> second = writable_plane_of(distances);
    return {map_plane(image,
                      [&](Plane<const float> input, Plane<float> grounds) {
                          defects::survey(executor, input, wide_share, grounds, second);
                      }),
            distances};
}

template <class Kernel>
SiteArray listed(const Kernel& kernel) {
    const defects::SiteList found = without_gil(kernel);
    return SiteArray(static_cast<Index>(found.size()), found.data());
}

// The image, its ground and the roughness of its blocks.
using TerrainArrays = std::tuple<FloatArray, FloatArray, FloatArray>;

defects::Terrain terrain_of(const TerrainArrays& arrays) {
    const auto& [image, grounds, roughness] = arrays;
    const defects::Terrain terrain{plane_of(image), plane_of(grounds), plane_of(roughness)};
    terrain.validate();
    return terrain;
}

// It keeps the arrays that its screen looks at.
class HeldScreen final {
public:
    HeldScreen(TerrainArrays terrain, FloatArray lit, float neighbour_ratio, bool has_sources,
               bool is_field, float highest_ground, Mask vouched)
        : terrain_(std::move(terrain)),
          lit_(std::move(lit)),
          vouched_(std::move(vouched)),
          screen_{terrain_of(terrain_),
                  {neighbour_ratio, has_sources, is_field},
                  lit_.data(),
                  highest_ground,
                  validity_of(vouched_, lit_.size())} {
        require(plane_of(lit_).same_shape(screen_.terrain.image), "the images differ in shape");
    }

    [[nodiscard]] FloatArray excess(const Executor& executor, const FloatArray& roughness) const {
        require(plane_of(roughness).same_shape(screen_.terrain.image),
                "the images differ in shape");
        return map_plane(roughness, [&](Plane<const float> input, Plane<float> output) {
            defects::excess(executor, screen_, input.data, output.data);
        });
    }

    [[nodiscard]] FloatArray excess_at(const Executor& executor, const SiteArray& sites) const {
        FloatArray excesses(sites.size());
        float* output = excesses.mutable_data();
        without_gil([&] { defects::excess(executor, screen_, sites_of(sites), output); });
        return excesses;
    }

    void find_suspects(const Executor& executor, const SiteArray& outstanding,
                       const FloatArray& rises, const SiteArray& seeds, float contrast,
                       ByteArray& marks) const {
        const Plane<std::uint8_t> plane = writable_plane_of(marks);
        without_gil([&] {
            defects::find_suspects(executor, screen_, sites_of(outstanding),
                                   vector_of(rises, outstanding.size()), sites_of(seeds), contrast,
                                   plane);
        });
    }

    [[nodiscard]] SiteArray mend(const Executor& executor, const ByteArray& marks, float quantum,
                                 FloatArray& image) const {
        const Plane<float> plane = writable_plane_of(image);
        return listed(
            [&] { return defects::mend(executor, screen_, plane_of(marks), quantum, plane); });
    }

private:
    TerrainArrays terrain_;
    FloatArray lit_;
    Mask vouched_;
    defects::Screen screen_;
};

std::pair<SiteArray, FloatArray> outstanding(const Executor& executor, const TerrainArrays& terrain,
                                             float least) {
    const auto [sites, rises] =
        without_gil([&] { return defects::outstanding(executor, terrain_of(terrain), least); });
    const auto count = static_cast<Index>(sites.size());
    return {SiteArray(count, sites.data()), FloatArray(count, rises.data())};
}

SiteArray summits(const Executor& executor, const FloatArray& image, const SiteArray& sites) {
    return listed([&] { return defects::summits(executor, plane_of(image), sites_of(sites)); });
}

FloatArray measure_peaks(const Executor& executor, const TerrainArrays& terrain,
                         const SiteArray& peaks, float least_height) {
    std::vector<defects::PeakShape> shapes(peaks.size());
    without_gil([&] {
        defects::measure_peaks(executor, terrain_of(terrain), sites_of(peaks), least_height,
                               shapes.data());
    });
    constexpr Index fields = sizeof(defects::PeakShape) / sizeof(float);
    return FloatArray({peaks.size(), fields}, shapes.empty() ? nullptr : &shapes.front().height);
}

}  // namespace

void register_spots(py::module_& module) {
    module.def("survey_terrain", &survey_terrain, "executor"_a, "image"_a, "wide_share"_a);
    module.def("outstanding", &outstanding, "executor"_a, "terrain"_a, "least"_a);
    module.def("summits", &summits, "executor"_a, "image"_a, "sites"_a);
    module.def("measure_peaks", &measure_peaks, "executor"_a, "terrain"_a, "peaks"_a,
               "least_height"_a);
    py::class_<HeldScreen>(module, "SpotScreen")
        .def(py::init<TerrainArrays, FloatArray, float, bool, bool, float, Mask>(), "terrain"_a,
             "lit"_a, "neighbour_ratio"_a, "has_sources"_a, "is_field"_a, "highest_ground"_a,
             "vouched"_a)
        .def("excess", &HeldScreen::excess, "executor"_a, "roughness"_a)
        .def("excess_at", &HeldScreen::excess_at, "executor"_a, "sites"_a)
        .def("find_suspects", &HeldScreen::find_suspects, "executor"_a, "outstanding"_a, "rises"_a,
             "seeds"_a, "contrast"_a, "marks"_a.noconvert())
        .def("mend", &HeldScreen::mend, "executor"_a, "marks"_a, "quantum"_a,
             "image"_a.noconvert());
    using defects::Mark;
    module.attr("SPOT_MARKS") =
        std::tuple(Mark::possible, Mark::gross, Mark::withheld, Mark::bound);
    module.attr("GROSS_RISE") = defects::gross_rise;
    module.attr("GROSS_IF_CALM") = defects::gross_if_calm;
    module.attr("TOO_SHARP") = defects::too_sharp;
}

}  // namespace dudenoise::bindings
