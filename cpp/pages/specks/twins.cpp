#include "pages/specks/twins.hpp"

#include <cstdlib>

namespace dudenoise::specks {
namespace {

constexpr Index farthest_sample = 512;  // From its centroid. It bounds the memory for a blob.
// Twins' areas differ by at most one part in this many, and one sample in `samples_per_stray` may
// lie away from the other twin. Higher values keep similar characters apart, and split worn prints.
constexpr Index areas_within = 5;
constexpr Index samples_per_stray = 80;

// A blob, with a mask of it dilated by one sample.
class Outline final {
public:
    explicit Outline(Plane<const std::int64_t> samples) : samples_(samples) {
        for (Index at = 0; at < samples.height; ++at) {
            const std::int64_t* sample = samples.row(at);
            require(sample[0] > -farthest_sample && sample[0] < farthest_sample &&
                        sample[1] > -farthest_sample && sample[1] < farthest_sample,
                    "a blob is too large");
            down_ = std::max<Index>(down_, std::abs(sample[0]) + 1);
            across_ = std::max<Index>(across_, std::abs(sample[1]) + 1);
        }
        grown_.resize(((2 * down_) + 1) * ((2 * across_) + 1));
        for (Index at = 0; at < samples.height; ++at) {
            const std::int64_t* sample = samples.row(at);
            for (Index y = -1; y <= 1; ++y) {
                std::fill_n(&grown_[place(sample[0] + y, sample[1] - 1)], 3, 1);
            }
        }
    }

    [[nodiscard]] bool is_twin_of(const Outline& other) const noexcept {
        const Index area = std::max(samples_.height, other.samples_.height);
        if (areas_within * std::abs(samples_.height - other.samples_.height) > area ||
            std::abs(down_ - other.down_) > 2 || std::abs(across_ - other.across_) > 2) {
            return false;
        }
        return covers(other, area / samples_per_stray) &&
               other.covers(*this, area / samples_per_stray);
    }

private:
    [[nodiscard]] Index place(Index y, Index x) const noexcept {
        return ((y + down_) * ((2 * across_) + 1)) + x + across_;
    }

    // Whether the dilated blob covers all of the other's samples, except for at most `strays`.
    [[nodiscard]] bool covers(const Outline& other, Index strays) const noexcept {
        for (Index at = 0; at < other.samples_.height && strays >= 0; ++at) {
            const std::int64_t* sample = other.samples_.row(at);
            const bool is_near = std::abs(sample[0]) <= down_ && std::abs(sample[1]) <= across_ &&
                                 grown_[place(sample[0], sample[1])] != 0;
            strays -= is_near ? 0 : 1;
        }
        return strays >= 0;
    }

    Plane<const std::int64_t> samples_;
    Index down_ = 0;  // How far the grown blob reaches from its centroid.
    Index across_ = 0;
    std::vector<std::uint8_t> grown_;
};

}  // namespace

std::vector<std::int64_t> group_twins(const Executor& executor, Plane<const std::int64_t> samples,
                                      const std::vector<Index>& areas) {
    require(samples.width == 2, "expected rows and columns");
    std::vector<std::int64_t> groups;
    std::vector<Outline> founders;
    std::vector<std::int64_t> founder_indices;
    Index start = 0;
    for (const Index area : areas) {
        executor.checkpoint();
        require(area > 0 && area <= samples.height - start, "the areas don't fit the samples");
        Outline outline({samples.row(start), area, 2});
        start += area;
        const auto is_twin = [&](const Outline& one) { return outline.is_twin_of(one); };
        const Index found =
            std::find_if(founders.begin(), founders.end(), is_twin) - founders.begin();
        if (found == static_cast<Index>(founders.size())) {
            founders.push_back(std::move(outline));
            founder_indices.push_back(static_cast<Index>(groups.size()));
        }
        groups.push_back(founder_indices[found]);
    }
    return groups;
}

}  // namespace dudenoise::specks
