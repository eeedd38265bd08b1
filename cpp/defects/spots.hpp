// Tells a detector's defects from what its optics could have drawn. Borders are mirrored.
//
// Nearly all samples are plainly fine. Passes in vectors find the others, which are called sites,
// and the remaining kernels work on those alone.
#pragma once

#include <limits>
#include <vector>

#include "image/windows/sliding.hpp"
#include "image/windows/windows.hpp"

namespace dudenoise::defects {

using windows::Sites;
using SiteList = std::vector<std::int64_t>;

[[nodiscard]] inline Sites sites_of(const SiteList& list) noexcept {
    return {list.data(), static_cast<Index>(list.size())};
}

// Writes each sample's ground, and each block's median distance. The ground is the lesser of two
// medians: that of 3 × 3 samples, and a wide one of nine samples that lie three apart. A sample's
// distance is the greater of its distances from them, with the wide one's scaled by `wide_share`.
void survey(const Executor& executor, Plane<const float> image, float wide_share,
            Plane<float> grounds, Plane<float> distances);

// An image with its local background (the ground) and its local deviation (the roughness).
struct Terrain final {
    Plane<const float> image;
    Plane<const float> grounds;
    Plane<const float> block_roughness;  // The deviation of the grain and the texture.

    void validate() const;

    [[nodiscard]] bool is_on_border(Index index) const noexcept {
        const Index x = index % image.width;
        return index < image.width || index >= image.size() - image.width || x == 0 ||
               x == image.width - 1;
    }
    [[nodiscard]] float height(Index index) const noexcept {
        return image.data[index] - grounds.data[index];
    }
    [[nodiscard]] float roughness(Index index) const noexcept {
        constexpr Index side = windows::block_side;
        return block_roughness.row(index / image.width / side)[index % image.width / side];
    }
    [[nodiscard]] float rise(Index index) const noexcept {
        return height(index) / roughness(index);
    }
};

// Calls visit(at, number) for each site, where `at` reaches three samples.
template <class Visit>
void for_each_site(const Executor& executor, const Terrain& terrain, Sites sites,
                   const Visit& visit) {
    windows::for_each_site<3>(executor, terrain.image, sites, visit, terrain.grounds.data);
}

// The samples that lie over `least` times their roughness above or below their ground.
struct Outstanding final {
    SiteList sites;
    std::vector<float> rises;
};
[[nodiscard]] Outstanding outstanding(const Executor& executor, const Terrain& terrain,
                                      float least);

// The local maxima among the sites. Of equal samples, the first counts.
[[nodiscard]] SiteList summits(const Executor& executor, Plane<const float> image, Sites sites);

// The measures of a peak. All but the first two are taken after scaling its height to 1. Its body
// is the samples joined to it that lie well above the ground.
struct PeakShape final {
    float height;  // Over a low quantile of the ring, which lies three and four samples away.
    float rise;    // The same in units of the roughness.
    float neighbour_ratio;  // The geometric mean of two opposite neighbours, on the steeper axis.
    float spill;            // Their plain mean, on the axis where that is less.
    float length;           // The variance of its body along its long axis.
    float width;            // The same across it.
    float evenness;    // The faintest section of its body over the brightest, on the better axis.
    float calm_share;  // The share of the ring that lies near the ground.
};

// Measures each of the `peaks`. One that is no higher than `least_height` gets zeros.
void measure_peaks(const Executor& executor, const Terrain& terrain, Sites peaks,
                   float least_height, PeakShape* shapes);

struct Optics final {
    // The share of its height that the narrowest source keeps one sample from its centre. For a
    // Gaussian of deviation s, that is exp(−1/2s²).
    float neighbour_ratio;
    bool has_sources;  // Whether that was learnt from sources, and not assumed.
    bool is_field;     // Whether they lie on an empty ground.
};

// All that is needed to test whether a sample is sharper than the optics allow.
struct Screen final {
    Terrain terrain;
    Optics optics;
    const float* lit;             // The image, with its gaps as bright as their neighbours.
    float highest_ground;         // Caps the ground: in a field, anything higher is sources.
    const std::uint8_t* vouched;  // Samples known to be real, whose excess is capped at 0, or null.
};

// How far a sample lies above the highest that it could be as part of something real, in units of
// the roughness. That is a source, a plateau three samples wide, or outside a field a long line.
// To save time, any value above `enough` may stand for a greater one.
[[nodiscard]] float excess(const Screen& screen, Index index,
                           float enough = std::numeric_limits<float>::infinity()) noexcept;
void excess(const Executor& executor, const Screen& screen, Sites sites, float* excesses);
void excess(const Executor& executor, const Screen& screen, const float* roughness,
            float* excesses);

// These are in units of the roughness. Lower values find fainter defects, and take more texture.
inline constexpr float gross_rise = 15;
inline constexpr float gross_if_calm = 9;  // Less is enough where there is no texture nearby.
inline constexpr float too_sharp = 4;      // Grain gives nothing real so much excess.

// The bits of a sample's byte in a plane of marks.
struct Mark final {
    static constexpr std::uint8_t possible = 1;  // No other sample changes.
    static constexpr std::uint8_t gross = 2;     // It is far too high and sharp to be real.
    static constexpr std::uint8_t withheld = 4;  // It is in a track or large spot, or in its rim.
    static constexpr std::uint8_t bound = 8;     // It is in a source, so no defect grows into it.
    static constexpr std::uint8_t lit = 16;      // It lies clearly above or below the ground.
    static constexpr std::uint8_t tall = 32;     // It is in a defect that towers over the picture.
    static constexpr std::uint8_t whole = 64;    // It is lit, and the optics could have drawn it.
};

// Marks the suspects, by the shapes of the `outstanding` samples. On entry, `marks` holds only the
// `bound` bits. `contrast` is the range of the ground. The `seeds` are known to be tall.
void find_suspects(const Executor& executor, const Screen& screen, Sites outstanding,
                   const float* rises, Sites seeds, float contrast, Plane<std::uint8_t> marks);

// Judges the possible samples by interpolation, and replaces the spots among them in `image`, which
// is the screen's own. `quantum` is the step between two levels. Returns the spots.
[[nodiscard]] SiteList mend(const Executor& executor, const Screen& screen, Bytes marks,
                            float quantum, Plane<float> image);

}  // namespace dudenoise::defects
