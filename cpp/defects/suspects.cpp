#include <cmath>

#include "defects/spots.hpp"
#include "image/windows/masks.hpp"

namespace dudenoise::defects {
namespace {

// These are in units of the roughness. Lower figures find fainter defects, and take more texture.
constexpr float lit_rise = 4;             // Grain seldom rises so high.
constexpr float towering_rise = 50;       // Texture never rises so high.
constexpr float too_sharp_in_fields = 2;  // In a field the excess already allows for grain.

// On a picture, this share of a gross sample's rise is excess. Lower takes more real highlights.
constexpr float sharp_share = 0.7F;
// A place is calm if at most `most_lit` samples are lit between these radii. Allowing more finds
// defects among others, and takes more texture.
constexpr Index calm_inner = 2;
constexpr Index calm_outer = 4;
constexpr Index most_lit = 2;
// A defect's body ends this far from its tall samples. More covers larger ones, and real light.
constexpr Index body_radius = 3;
// On a source's flank, this many of 3 × 3 samples are whole. Fewer also protect defects' rims.
constexpr Index flank = 6;
// In a large defect, this many of 3 × 3 samples are tall. Fewer withhold small ones' rims too.
constexpr Index least_large = 3;

enum class Grade : std::uint8_t {
    whole,  // The optics could have drawn it.
    sharp,  // It has some excess.
    gross,  // It is far too high and sharp to be real.
    tall,   // Gross, and far above any texture. Only these grow into their neighbours.
};

Grade grade(const Screen& screen, Bytes marks, Index index, float contrast) {
    const float rise = screen.terrain.rise(index);
    const float on_pictures =
        rise > gross_rise ? std::min(sharp_share * rise, towering_rise) : too_sharp;
    const float bar = screen.optics.is_field ? too_sharp_in_fields : on_pictures;
    const float over = excess(screen, index, bar);
    const auto is_calm = [&] {
        return windows::count_around(marks, Mark::lit, index, calm_outer) -
                   windows::count_around(marks, Mark::lit, index, calm_inner) <=
               most_lit;
    };
    const bool needs_no_calm = screen.optics.is_field || rise > gross_rise;
    if (rise > gross_if_calm &&
        ((needs_no_calm && over > bar) || (over > too_sharp && is_calm()))) {
        return screen.terrain.height(index) > contrast || rise > towering_rise ? Grade::tall
                                                                               : Grade::gross;
    }
    return over > 0 ? Grade::sharp : Grade::whole;
}

void mark_all(Plane<std::uint8_t> marks, const SiteList& sites, int bits) noexcept {
    for (const Index index : sites) {
        marks.data[index] |= static_cast<std::uint8_t>(bits);
    }
}

// Returns the sites that have at least `least` samples with this mark among their 3 × 3.
SiteList crowded(Bytes marks, const SiteList& sites, std::uint8_t mark, Index least) {
    SiteList found;
    std::copy_if(sites.begin(), sites.end(), std::back_inserter(found), [&](Index index) {
        return windows::count_around(marks, mark, index, 1) >= least;
    });
    return found;
}

// Grows the `tall` samples along their tracks and large spots, and withholds those and their rims.
void claim_bodies(const Screen& screen, SiteList tall, Plane<std::uint8_t> marks) {
    const auto is_free = [&](Index index) { return (marks.data[index] & Mark::bound) == 0; };
    const auto above = [&](float least) {
        return [&, least](Index index) {
            const std::uint8_t own = marks.data[index];
            return (own & Mark::gross) != 0 ||
                   ((own & Mark::lit) != 0 && is_free(index) && screen.terrain.rise(index) > least);
        };
    };
    mark_all(marks, tall, Mark::tall);
    windows::grow(marks, Mark::tall, tall, body_radius,
                  above(screen.optics.is_field ? lit_rise : gross_rise));
    SiteList large = crowded(marks, tall, Mark::tall, least_large);
    mark_all(marks, large, Mark::withheld);
    windows::grow(marks, Mark::withheld, large, 1, above(lit_rise));
    mark_all(marks, tall, Mark::gross);
    mark_all(marks, large, Mark::gross);
    windows::grow(marks, Mark::withheld, large, 1, is_free);
    mark_all(marks, large, Mark::possible);
}

}  // namespace

void find_suspects(const Executor& executor, const Screen& screen, Sites outstanding,
                   const float* rises, Sites seeds, float contrast, Plane<std::uint8_t> marks) {
    require(screen.terrain.image.same_shape(marks), "the images differ in shape");
    outstanding.require_within(marks.size());
    seeds.require_within(marks.size());

    SiteList high;
    const float least_high = screen.optics.is_field ? lit_rise : gross_if_calm;
    for (Index number = 0; number < outstanding.size; ++number) {
        const Index index = outstanding.indices[number];
        const float rise = rises[number];
        marks.data[index] |= static_cast<std::uint8_t>((std::abs(rise) > lit_rise ? Mark::lit : 0) |
                                                       (rise > 0 ? Mark::possible : 0));
        if (rise > least_high) {
            high.push_back(index);
        }
    }
    std::vector<Grade> grades(high.size());
    for_each_site(executor, screen.terrain, sites_of(high), [&](const auto& /*at*/, Index number) {
        grades[number] = grade(screen, marks, high[number], contrast);
    });
    const auto graded = [&](Grade wanted) {
        SiteList found;
        for (std::size_t number = 0; number < high.size(); ++number) {
            if (grades[number] == wanted) {
                found.push_back(high[number]);
            }
        }
        return found;
    };

    if (screen.optics.is_field) {
        // Protect a source whose summit is under a track: its flank is broader than a rim.
        const SiteList whole = graded(Grade::whole);
        mark_all(marks, whole, Mark::whole);
        mark_all(marks, crowded(marks, whole, Mark::whole, flank), Mark::bound);
    }
    SiteList tall = graded(Grade::tall);
    mark_all(marks, tall, Mark::gross);
    mark_all(marks, graded(Grade::gross), Mark::gross);
    tall.insert(tall.end(), seeds.begin(), seeds.end());
    claim_bodies(screen, std::move(tall), marks);
}

}  // namespace dudenoise::defects
