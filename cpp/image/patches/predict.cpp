#include "image/patches/predict.hpp"

#include "image/patches/conditional.hpp"
#include "image/patches/pass.hpp"

namespace dudenoise::patches {
namespace {

struct PredictionJob final {
    Prior prior;
    Volume<const std::uint8_t> missing;
    Predictions sums;
    Volume<float> weights;
};

class Predictor final {
public:
    Predictor(const PredictionJob& job, const Grouping& grouping, Index reach)
        : job_(job),
          size_(job.missing.depth * grouping.height * grouping.width),
          missing_(grouping, job.missing.depth, reach),
          weights_(grouping, job.missing.depth, reach),
          means_(grouping, job.missing.depth, reach),
          variances_(grouping, job.missing.depth, reach),
          inverter_(size_),
          conditional_(job.prior, size_),
          mean_(1, size_) {}

    DUDENOISE_INLINE void enter(Point origin) noexcept {
        missing_.load(job_.missing, origin);
        weights_.clear(origin);
        means_.clear(origin);
        variances_.clear(origin);
    }

    void apply(Isa isa, const Region& estimate, const Group& group) {
        const Range channels{0, estimate.channels()};
        gather(isa, estimate, channels, group, patches_);
        centre(isa, patches_, mean_[0]);
        gram(isa, patches_, precision_);
        float trace = 0;
        for (Index i = 0; i < size_; ++i) {
            trace += precision_[i][i];
        }
        const auto members = static_cast<float>(group.size());
        const float ridge =
            inverter_.shrink(isa, precision_,
                             (job_.prior.ridge * members) +
                                 (job_.prior.relative_ridge * trace / static_cast<float>(size_)));
        patches_.reshape(group.updated, size_);
        multiply(isa, patches_, precision_, gradients_);
        gather(isa, missing_, channels, group, gaps_, group.updated);

        with_lanes(isa, [&](auto lanes) DUDENOISE_INLINE {
            conditional_.set_model(mean_[0], precision_, ridge, members);
            for (Index member = 0; member < group.updated; ++member) {
                const Answer answer =
                    conditional_.solve<lanes>(patches_[member], gradients_[member], gaps_[member]);
                const Index offset = estimate.offset(group.corners[member]);
                for (Index channel = 0; channel < channels.end; ++channel) {
                    const Index first = channel * estimate.patch_size();
                    weights_.add(channel, offset, answer.weights + first);
                    means_.add(channel, offset, answer.weighted_means + first);
                    variances_.add(channel, offset, answer.weighted_variances + first);
                }
            }
        });
    }

    DUDENOISE_INLINE void leave() noexcept {
        weights_.add_to(job_.weights);
        means_.add_to(job_.sums.means);
        variances_.add_to(job_.sums.variances);
    }

private:
    PredictionJob job_;
    Index size_;
    Region missing_;
    Region weights_;
    Region means_;
    Region variances_;
    Inverter inverter_;
    Conditional conditional_;
    Matrix mean_;
    Matrix patches_;
    Matrix gaps_;
    Matrix precision_;
    Matrix gradients_;
};

}  // namespace

void predict(const Executor& executor, const Grouping& grouping, Prior prior, Channels estimate,
             Volume<const std::uint8_t> missing, const std::uint8_t* wanted, Predictions result) {
    require(estimate.same_shape(missing) && estimate.same_shape(result.means) &&
                estimate.same_shape(result.variances),
            "the images differ in shape");
    Buffer<float> weights(estimate.size());
    run_pass<Predictor>(executor, grouping, estimate, wanted,
                        PredictionJob{prior, missing, result, result.means.over(weights.data())});
    divide_by_weights(executor, weights.data(), estimate.data, result.means);
    divide_by_weights(executor, weights.data(), result.variances.data, result.variances);
}

}  // namespace dudenoise::patches
