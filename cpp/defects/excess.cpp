#include <cmath>

#include "defects/spots.hpp"
#include "image/windows/masks.hpp"

namespace dudenoise::defects {
namespace {

// No cosmic ray leaves an even track of this many samples along a row, a column or a diagonal. Less
// protects shorter real lines, and more tracks.
constexpr Index line_length = 13;
// On a plateau or a line, the lowest sample has at least this share of the height of any other.
// Lower protects more uneven detail, and more defects on it.
constexpr float flatness = 0.8F;
// Where there are sources, grain may have lowered their flanks by this many times the roughness.
// More protects faint sources, and hides faint defects.
constexpr float source_margin = 3;
constexpr Index plateau_reach = 2;
constexpr Index half_line = line_length / 2;
constexpr Index line_reach = line_length - 1;

// The highest level that a whole run of `Length` values of `at`, through at(0), stays above.
template <Index Length, class At>
DUDENOISE_INLINE inline float opening(const At& at) noexcept {
    std::array<float, Length> behind{};
    behind[0] = at(0);
#pragma GCC unroll 16
    for (Index i = 1; i < Length; ++i) {
        behind[i] = lesser(behind[i - 1], at(-i));
    }
    float ahead = behind[0];
    float best = behind[Length - 1];
#pragma GCC unroll 16
    for (Index i = 1; i < Length; ++i) {
        ahead = lesser(ahead, at(i));
        best = greater(best, lesser(ahead, behind[Length - 1 - i]));
    }
    return best;
}

// The highest level that a whole square of 3 × 3 samples, over the centre, stays above.
template <class At>
DUDENOISE_INLINE inline float plateau_level(const At& at) noexcept {
    const auto beside = [&](Index x) DUDENOISE_INLINE {
        return opening<3>([&](Index y) DUDENOISE_INLINE {
            return lesser(lesser(at(y, x - 1), at(y, x)), at(y, x + 1));
        });
    };
    return greater(greater(beside(-1), beside(0)), beside(1));
}

// The highest level that a whole straight line through the centre stays above.
template <class At>
DUDENOISE_INLINE inline float line_level(const At& at) noexcept {
    const auto along = [&](Index dy, Index dx) DUDENOISE_INLINE {
        return opening<line_length>([&](Index i) DUDENOISE_INLINE { return at(i * dy, i * dx); });
    };
    return greater(greater(along(0, 1), along(1, 0)), greater(along(1, -1), along(1, 1)));
}

// The greatest height that the centre could have as part of a source. On a Gaussian peak, the
// geometric mean of two opposite neighbours is `neighbour_ratio` times the sample's height,
// wherever it lies. On any sum of such peaks it is at least that.
template <class At>
DUDENOISE_INLINE inline float source_height(const At& at, float ground, float margin,
                                            float neighbour_ratio) noexcept {
    const auto product = [&](Index dy, Index dx) DUDENOISE_INLINE {
        return greater(at(-dy, -dx) - ground + margin, 0.0F) *
               greater(at(dy, dx) - ground + margin, 0.0F);
    };
    const float straight = lesser(product(0, 1), product(1, 0));
    const float diagonal =
        lesser(product(1, -1), product(1, 1)) / (neighbour_ratio * neighbour_ratio);
    // The arithmetic mean is an upper bound too. That of four has half the grain, so half the
    // margin.
    const float mean = 0.25F * ((at(0, -1) + at(0, 1)) + (at(-1, 0) + at(1, 0)));
    return lesser(std::sqrt(lesser(straight, diagonal)), mean - ground + (0.5F * margin)) /
           neighbour_ratio;
}

// A cheap upper bound on `line_level`: any line has a half that runs along one of eight rays. It
// reads a few samples of each ray, up to `Reach` away.
template <Index Reach, class At>
DUDENOISE_INLINE inline float line_bound(const At& at) noexcept {
    const auto ray = [&](Index dy, Index dx) DUDENOISE_INLINE {
        const auto step = [&](Index i) DUDENOISE_INLINE { return at(i * dy, i * dx); };
        return lesser(lesser(step(1), step(2)), lesser(step((Reach + 1) / 2), step(Reach)));
    };
    const auto both = [&](Index dy, Index dx)
                          DUDENOISE_INLINE { return greater(ray(dy, dx), ray(-dy, -dx)); };
    return greater(greater(both(0, 1), both(1, 0)), greater(both(1, -1), both(1, 1)));
}

// A sample's ground, and the greatest height above it that something real could have there.
struct Ceiling final {
    float ground;
    float height;

    template <class At>
    DUDENOISE_INLINE Ceiling(const Screen& screen, const At& at, Index index,
                             float roughness) noexcept
        : ground(lesser(screen.terrain.grounds.data[index], screen.highest_ground)),
          height(source_height(
              at, ground, roughness * source_margin * (screen.optics.has_sources ? 1.0F : 0.0F),
              screen.optics.neighbour_ratio)) {
        admit(greater(ground, plateau_level(at)));
    }

    [[nodiscard]] DUDENOISE_INLINE float with(float level) const noexcept {
        return greater(height, (level - ground) / flatness);
    }
    DUDENOISE_INLINE void admit(float level) noexcept { height = with(level); }
};

Plane<const float> lit_plane(const Screen& screen) noexcept {
    return {screen.lit, screen.terrain.image.height, screen.terrain.image.width};
}

// The vectorised `excess` of every sample. A field needs no rule for lines, since a real line there
// is as wide as the sources, and passes as one.
template <bool HasLines>
void excess_everywhere(const Executor& executor, const Screen& screen, const float* roughness,
                       float* excesses) {
    const auto filter = [=](const auto& at, Index index) DUDENOISE_INLINE {
        Ceiling ceiling(screen, at, index, roughness[index]);
        if constexpr (HasLines) {
            ceiling.admit(line_level(at));
        }
        excesses[index] = (screen.terrain.image.data[index] - (ceiling.ground + ceiling.height)) /
                          roughness[index];
    };
    windows::for_each_window<(HasLines ? line_reach : plateau_reach)>(executor, lit_plane(screen),
                                                                      filter);
}

}  // namespace

// It is scalar, so a copy for each instruction set would only lengthen the build.
[[gnu::noinline]] float excess(const Screen& screen, Index index, float enough) noexcept {
    const Terrain& terrain = screen.terrain;
    const float roughness = terrain.roughness(index);
    const Plane<const float> lit = lit_plane(screen);
    const Ceiling ceiling = windows::with_window<plateau_reach>(
        lit, index,
        [&](const auto& at) DUDENOISE_INLINE { return Ceiling(screen, at, index, roughness); });
    // A source may lie just beyond the border, where the mirror makes it look sharp.
    const bool is_mirrored = screen.optics.has_sources && terrain.is_on_border(index);
    const auto over = [&](float height) {
        const float top =
            ceiling.ground + (is_mirrored ? height / screen.optics.neighbour_ratio : height);
        return (terrain.image.data[index] - top) / roughness;
    };
    float height = ceiling.height;
    const auto is_settled_by = [&](float level) {
        height = ceiling.with(level);
        return height <= ceiling.height || over(height) > enough;
    };
    // Each bound is tighter than the one before, but waits for rows that are farther away.
    if (!screen.optics.is_field &&
        !is_settled_by(windows::with_window<plateau_reach>(
            lit, index,
            [](const auto& at) DUDENOISE_INLINE { return line_bound<plateau_reach>(at); })) &&
        !is_settled_by(windows::with_window<half_line>(
            lit, index,
            [](const auto& at) DUDENOISE_INLINE { return line_bound<half_line>(at); }))) {
        height = ceiling.with(windows::with_window<line_reach>(
            lit, index, [](const auto& at) DUDENOISE_INLINE { return line_level(at); }));
    }
    const bool is_vouched = screen.vouched != nullptr && screen.vouched[index] != 0;
    return is_vouched ? lesser(over(height), 0.0F) : over(height);
}

void excess(const Executor& executor, const Screen& screen, Sites sites, float* excesses) {
    for_each_site(executor, screen.terrain, sites, [&](const auto& /*at*/, Index number) {
        excesses[number] = excess(screen, sites.indices[number]);
    });
}

void excess(const Executor& executor, const Screen& screen, const float* roughness,
            float* excesses) {
    const auto kernel = screen.optics.is_field ? excess_everywhere<false> : excess_everywhere<true>;
    kernel(executor, screen, roughness, excesses);
    // The vectorised pass ignores the border and `vouched`, so those samples are computed again.
    const auto again = [&](Index index) { excesses[index] = excess(screen, index); };
    const Plane<const float> image = screen.terrain.image;
    for (Index y = 0; screen.optics.has_sources && y < image.height; ++y) {
        const Index step =
            y == 0 || y == image.height - 1 ? 1 : std::max(image.width - 1, Index{1});
        for (Index x = 0; x < image.width; x += step) {
            again((y * image.width) + x);
        }
    }
    if (screen.vouched != nullptr) {
        windows::for_each_set(screen.vouched, image.size(), 1, again);
    }
}

}  // namespace dudenoise::defects
