#include "image/patches/filter.hpp"

#include "algebra/sweep.hpp"
#include "common/lanes.hpp"
#include "image/patches/pass.hpp"

namespace dudenoise::patches {
namespace {

// Keeps the ridge positive where the pilot is flat and no grain is left.
constexpr float least_variance = 1e-8F;

struct FilterJob final {
    Shrinkage shrinkage;
    Grainy image;
    Volume<float> sums;
    Volume<float> weights;
};

class Shrinker final {
public:
    Shrinker(const FilterJob& job, const Grouping& grouping, Index reach)
        : job_(job),
          centre_{grouping.height / 2, grouping.width / 2},
          noisy_(grouping, job.sums.depth, reach),
          pilot_(grouping, job.sums.depth, reach),
          sums_(grouping, job.sums.depth, reach),
          weights_(grouping, job.sums.depth, reach),
          inverter_(std::max(noisy_.patch_size(), grouping.members)),
          mean_(1, noisy_.patch_size()),
          passed_(1, std::max(noisy_.patch_size(), grouping.members)),
          answer_(1, noisy_.patch_size()) {}

    DUDENOISE_INLINE void enter(Point origin) noexcept {
        noisy_.load(job_.image.samples, origin);
        pilot_.load(job_.image.pilot, origin);
        sums_.clear(origin);
        weights_.clear(origin);
    }

    void apply(Isa isa, const Region& /*guide*/, const Group& group) {
        for (Index channel = 0; channel < noisy_.channels(); ++channel) {
            const float gain = fit(isa, channel, group);
            with_isa(isa, [&]() DUDENOISE_INLINE { measure_passed(gain); });
            gather(isa, noisy_, {channel, channel + 1}, group, patches_);
            centre(isa, patches_, mean_[0]);
            if (job_.shrinkage.along_members) {
                rejection_.reshape(group.updated, group.size());
                multiply(isa, rejection_, patches_, removed_);
            } else {
                patches_.reshape(group.updated, patches_.columns());
                multiply(isa, patches_, rejection_, removed_);
            }
            with_isa(isa, [&]() DUDENOISE_INLINE { answer(channel, group, gain); });
        }
    }

    DUDENOISE_INLINE void leave() {
        sums_.add_to(job_.sums);
        weights_.spread_far_corners();
        weights_.add_to(job_.weights);
    }

private:
    // Sets `rejection_`, and returns the gain that goes with it.
    float fit(Isa isa, Index channel, const Group& group) {
        const Plane<const float> factors =
            job_.image.factors.plane(channel % job_.image.factors.depth);
        float sum = 0;
        for (const Point corner : group.corners) {
            sum += factors.row(corner.y + centre_.y)[corner.x + centre_.x];
        }
        const float variance = greater(
            job_.image.variances[channel] * sum / static_cast<float>(group.size()), least_variance);
        gather(isa, pilot_, {channel, channel + 1}, group, patches_);
        centre(isa, patches_, mean_[0]);
        if (job_.shrinkage.along_members) {
            transpose(isa, patches_, transposed_);
        }
        const Matrix& factor = job_.shrinkage.along_members ? transposed_ : patches_;
        gram(isa, factor, rejection_);
        const float ridge = job_.shrinkage.ridge * variance * static_cast<float>(factor.rows());
        // If the inverter had to raise the ridge, the gain is lowered to match. Otherwise the
        // filter would remove more than the grain.
        return job_.shrinkage.gain * ridge / inverter_.shrink(isa, rejection_, ridge);
    }

    // Sets `passed_` to the share of the grain's variance that each row of the filter lets through.
    // The filter is symmetric, so its columns are summed, which needs no sum across a vector.
    DUDENOISE_INLINE void measure_passed(float gain) noexcept {
        const Index size = rejection_.rows();
        float* __restrict passed = passed_[0];
        for (Index first = 0; first < size; first += widest_vector) {
            std::array<float, widest_vector> squares{};
            for (Index row = 0; row < size; ++row) {
                const float* entries = rejection_[row] + first;
#pragma omp simd
                for (Index i = 0; i < widest_vector; ++i) {
                    squares[i] += entries[i] * entries[i];
                }
            }
            for (Index i = 0; i < widest_vector; ++i) {
                passed[first + i] = 1 + (gain * gain * squares[i]);
            }
        }
        for (Index row = 0; row < size; ++row) {
            passed[row] -= 2 * gain * rejection_[row][row];
        }
    }

    // Each patch counts in inverse proportion to the grain that is left in it.
    DUDENOISE_INLINE void answer(Index channel, const Group& group, float gain) noexcept {
        const bool along_members = job_.shrinkage.along_members;
        const float in_mean = 1 / static_cast<float>(group.size());
        float left = in_mean;
        for (Index row = 0; !along_members && row < rejection_.rows(); ++row) {
            left += passed_[0][row] / static_cast<float>(rejection_.rows());
        }
        const Index stride = patches_.stride();
        for (Index member = 0; member < group.updated; ++member) {
            if (along_members) {
                left = passed_[0][member] + (in_mean * gain * (2 - gain));
            }
            const float weight = 1 / greater(left, in_mean);
            const float* __restrict mean = mean_[0];
            const float* __restrict noisy = patches_[member];
            const float* __restrict removed = removed_[member];
            float* __restrict answer = answer_[0];
#pragma omp simd
            for (Index i = 0; i < stride; ++i) {
                answer[i] = weight * (mean[i] + noisy[i] - (gain * removed[i]));
            }
            const Index offset = noisy_.offset(group.corners[member]);
            sums_.add(channel, offset, answer);
            weights_.channel(channel)[offset + weights_.far_corner()] += weight;
        }
    }

    FilterJob job_;
    Point centre_;
    Region noisy_;
    Region pilot_;
    Region sums_;
    Region weights_;
    Inverter inverter_;
    Matrix mean_;
    Matrix passed_;
    Matrix answer_;
    Matrix patches_;
    Matrix transposed_;
    Matrix rejection_;  // λ(G + λI)⁻¹
    Matrix removed_;
};

}  // namespace

void filter(const Executor& executor, const Grouping& grouping, Shrinkage shrinkage, Channels guide,
            Grainy image, Volume<float> estimate) {
    require(estimate.same_shape(image.samples) && image.factors.depth > 0 &&
                estimate.plane(0).same_shape(image.factors.plane(0)) &&
                estimate.same_shape(image.pilot) && estimate.plane(0).same_shape(guide.plane(0)),
            "the images differ in shape");
    Buffer<float> weights(estimate.size());
    run_pass<Shrinker>(executor, grouping, guide, nullptr,
                       FilterJob{shrinkage, image, estimate, estimate.over(weights.data())});
    divide_by_weights(executor, weights.data(), image.pilot.data, estimate);
}

}  // namespace dudenoise::patches
