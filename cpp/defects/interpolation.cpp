#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "defects/spots.hpp"
#include "image/windows/masks.hpp"

namespace dudenoise::defects {
namespace {

// The weight of each side neighbour in a prediction. The corners take the rest. At 0.25 the
// prediction has the least grain, and at 0.5 the least blur.
constexpr float side_weight = 0.3F;
// A prediction's variance takes this share from the errors near the sample, and the rest from the
// block's roughness. More follows edges and texture better, but is noisier.
constexpr float local_share = 0.6F;
// The deviation of Gaussian grain over its mean absolute value.
constexpr float deviations_per_error = 1.25F;
// The share of the low spots that may be grain (Benjamini and Hochberg, 1995). A higher figure
// removes more of them, and clips more grain.
constexpr double false_share = 0.15;
// The range of the bar, the score in deviations above which a sample is replaced. Lower bounds
// remove fainter spots, and clip more grain.
constexpr float lowest_bar = 2.8F;
constexpr float highest_bar = 6;
constexpr float certain = std::numeric_limits<float>::max();  // A score that passes any bar.
constexpr float bar_step = 0.1F;  // Between the bars tried. Less needs more bins.
// The bar on the rim of a large defect, which is likelier to hold charge. Higher leaves faint
// rings.
constexpr float rim_bar = 2;
// Grain grows with the light, so on a bright source an error must be this share of the height.
// Higher protects sources, and misses defects on them.
constexpr float least_share = 0.25F;
// Photon counts are skewed. At 3 to 4 deviations that adds this many counts to the upper tail,
// which are taken off each error. More spares grain in dim frames, and misses low spots.
constexpr float skew_in_counts = 1.7F;
// The steps that `may_be_flank` climbs. A wider source is not sharp enough to be a suspect.
constexpr Index flank_width = 3;

template <class At>
DUDENOISE_INLINE inline float prediction(const At& at, Index y = 0, Index x = 0) noexcept {
    const float sides = (at(y - 1, x) + at(y + 1, x)) + (at(y, x - 1) + at(y, x + 1));
    const float corners =
        (at(y - 1, x - 1) + at(y - 1, x + 1)) + (at(y + 1, x - 1) + at(y + 1, x + 1));
    return (corners / 4) + (side_weight * (sides - corners));
}

// The prediction, but no lower than the darkest side neighbour. The corners have negative weights,
// so beside a bright line the plain prediction falls below the sky.
template <class At>
DUDENOISE_INLINE inline float replacement(const At& at) noexcept {
    return greater(prediction(at),
                   lesser(lesser(at(-1, 0), at(1, 0)), lesser(at(0, -1), at(0, 1))));
}

// Whether a border sample may be the flank of a source just beyond the border, which mirroring
// makes as sharp as a defect. It may if it is marked whole, or a few steps uphill reach one that
// is.
bool may_be_flank(const Screen& screen, Bytes marks, Index index) {
    if (!screen.optics.is_field || !screen.terrain.is_on_border(index)) {
        return false;
    }
    const Plane<const float> image = screen.terrain.image;
    for (Index step = 0; step < flank_width && (marks.data[index] & Mark::whole) == 0; ++step) {
        const Index from = index;
        const Index x = from % image.width;
        for (const Index side : {x > 0 ? from - 1 : from, x + 1 < image.width ? from + 1 : from,
                                 from - image.width, from + image.width}) {
            if (side >= 0 && side < image.size() && image.data[side] > image.data[index]) {
                index = side;
            }
        }
    }
    return (marks.data[index] & Mark::whole) != 0;
}

// The mean of the neighbours that are not NaN, or NaN if all are.
template <class At>
float mean_of_known(const At& at) noexcept {
    float sum = 0;
    float count = 0;
    for (Index dy = -1; dy <= 1; ++dy) {
        for (Index dx = -1; dx <= 1; ++dx) {
            const bool is_known = !std::isnan(at(dy, dx));
            sum += is_known ? at(dy, dx) : 0;
            count += is_known ? 1 : 0;
        }
    }
    return count > 0 ? sum / count : std::numeric_limits<float>::quiet_NaN();
}

// The deviation of a prediction, from its errors at the eight samples that lie two away.
template <class At>
DUDENOISE_INLINE inline float deviation(const At& at, float roughness) noexcept {
    float errors = 0;
#pragma GCC unroll 9
    for (Index place = 0; place < 9; ++place) {
        const Index y = 2 * ((place / 3) - 1);
        const Index x = 2 * ((place % 3) - 1);
        errors += y == 0 && x == 0 ? 0 : std::abs(at(y, x) - prediction(at, y, x));
    }
    const float local = deviations_per_error * errors / 8;
    return std::sqrt((local_share * local * local) + ((1 - local_share) * roughness * roughness));
}

// Fills each clump from its edge inwards.
void interpolate(Plane<float> image, const SiteList& sites) {
    const Plane<const float> known = image;
    std::vector<std::pair<Index, float>> pending;
    pending.reserve(sites.size());
    for (const Index index : sites) {
        image.data[index] = std::numeric_limits<float>::quiet_NaN();
        pending.emplace_back(index, 0);
    }
    const auto is_filled = [](const auto& site) { return !std::isnan(site.second); };
    while (!pending.empty()) {
        for (auto& [index, value] : pending) {
            value = windows::with_window<1>(known, index,
                                            [](const auto& at) { return mean_of_known(at); });
        }
        if (std::none_of(pending.begin(), pending.end(), is_filled)) {
            pending.front().second = 0;  // Every sample is a site.
        }
        for (const auto& [index, value] : pending) {
            image.data[index] = value;
        }
        pending.erase(std::remove_if(pending.begin(), pending.end(), is_filled), pending.end());
    }
}

// Returns the lowest bar at which Gaussian grain explains under `false_share` of the passing
// scores.
float bar_for(const std::vector<float>& scores, Index samples) {
    constexpr auto bins = static_cast<Index>((highest_bar - lowest_bar) / bar_step);
    std::array<Index, bins + 1> counts{};
    Index passing = 0;
    for (const float score : scores) {
        if (score > lowest_bar && score < certain) {
            ++counts[static_cast<Index>(lesser((score - lowest_bar) / bar_step, float{bins}))];
            ++passing;
        }
    }
    for (Index bin = 0; bin < bins; passing -= counts[bin++]) {
        const float bar = lowest_bar + (bar_step * static_cast<float>(bin));
        const double by_chance = static_cast<double>(samples) * std::erfc(bar / std::sqrt(2.0)) / 2;
        if (by_chance < false_share * static_cast<double>(passing - 1)) {
            return bar;
        }
    }
    return highest_bar;
}

// How many deviations a sample lies above its prediction. It is 0 if the sample may be real.
template <class At>
DUDENOISE_INLINE inline float score(const Screen& screen, const At& at, Index index,
                                    std::uint8_t marks, float observed, float quantum) noexcept {
    const float error = observed - replacement(at);
    const float height = observed - screen.terrain.grounds.data[index];
    const float roughness = screen.terrain.roughness(index);
    if (error <= 0) {
        return 0;
    }
    if ((marks & (Mark::gross | Mark::withheld)) != 0) {
        return (marks & Mark::gross) != 0 || error > rim_bar * roughness ? certain : 0;
    }
    if ((marks & Mark::bound) != 0 || error < least_share * height) {
        return 0;
    }
    const float deviations = (error - (skew_in_counts * quantum)) / deviation(at, roughness);
    return deviations > lowest_bar && excess(screen, index, 0) > 0 ? deviations : 0;
}

}  // namespace

SiteList mend(const Executor& executor, const Screen& screen, Bytes marks, float quantum,
              Plane<float> image) {
    const Terrain& terrain = screen.terrain;
    require(image.data == terrain.image.data && image.same_shape(terrain.image),
            "the image is not the screen's");
    require(image.same_shape(marks), "the images differ in shape");
    SiteList sites;
    std::vector<Index> distrusted;  // By their numbers among the sites.
    windows::for_each_set(marks.data, marks.size(), Mark::possible, [&](Index index) {
        if (may_be_flank(screen, marks, index)) {
            return;
        }
        if ((marks.data[index] & (Mark::gross | Mark::withheld)) != 0) {
            distrusted.push_back(static_cast<Index>(sites.size()));
        }
        sites.push_back(index);
    });

    // Take out the distrusted samples first, so that they neither spoil predictions nor hide a rim.
    std::vector<float> observed(sites.size());
    SiteList interpolated;
    for (const Index number : distrusted) {
        const Index index = sites[number];
        observed[number] = std::exchange(image.data[index], terrain.grounds.data[index]);
        // The ground will do for a lone spot, unless it may lie on a source.
        if ((marks.data[index] & Mark::withheld) != 0 || screen.optics.has_sources) {
            interpolated.push_back(index);
        }
    }
    interpolate(image, interpolated);

    std::vector<float> scores(sites.size());
    std::vector<float> predictions(sites.size());
    for_each_site(executor, terrain, sites_of(sites),
                  [&](const auto& at, Index number) DUDENOISE_INLINE {
                      const std::uint8_t own = marks.data[sites[number]];
                      const float sample =
                          (own & (Mark::gross | Mark::withheld)) != 0 ? observed[number] : at(0, 0);
                      scores[number] = score(screen, at, sites[number], own, sample, quantum);
                      predictions[number] = replacement(at);
                  });
    for (const Index number : distrusted) {
        image.data[sites[number]] = observed[number];
    }
    const float bar = bar_for(scores, image.size());
    SiteList replaced;
    for (std::size_t number = 0; number < sites.size(); ++number) {
        if (scores[number] > bar) {
            image.data[sites[number]] = predictions[number];
            replaced.push_back(sites[number]);
        }
    }
    return replaced;
}

}  // namespace dudenoise::defects
