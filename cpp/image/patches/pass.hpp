// One pass of a model over all the groups of an image.
#pragma once

#include <limits>

#include "common/per_worker.hpp"
#include "image/patches/search.hpp"

namespace dudenoise::patches {

// A `Model` is made from (job, grouping, reach), one for each worker. It is told to `enter` a site,
// to `apply` itself to each group there, and to `leave`.
template <class Model, class Job>
void run_pass(const Executor& executor, const Grouping& requested, Channels guide,
              const std::uint8_t* wanted, const Job& job) {
    struct Worker final {
        Worker(const Job& work, const Grouping& grouping, Channels image, Index reach)
            : region(grouping, image.depth, reach),
              search(grouping, image.height, image.width),
              model(work, grouping, reach) {}

        Region region;
        Search search;
        Model model;
    };

    const Grouping grouping = requested.within(guide.height, guide.width);
    Schedule schedule(grouping, guide.height, guide.width, wanted);
    PerWorker<Worker> workers(executor, schedule.sites(0), job, grouping, guide, schedule.reach());
    for (Index turn = 0; turn < Schedule::turns; ++turn) {
        executor.run(schedule.sites(turn), [&](Range task, Index index) {
            const Site site = schedule.site(turn, task.begin);
            if (schedule.is_idle(site)) {
                return;
            }
            [[maybe_unused]] const FlushDenormals flushing;
            Worker& worker = workers[index];
            with_isa(executor.isa(), [&]() DUDENOISE_INLINE {
                worker.region.load(guide, site.origin);
                worker.model.enter(site.origin);
            });
            schedule.for_each_reference(site, [&](Point reference) {
                const Group& group = worker.search.find(executor.isa(), worker.region, reference);
                worker.model.apply(executor.isa(), worker.region, group);
                for (Index member = 0; member < group.updated; ++member) {
                    schedule.record_update(group.corners[member]);
                }
            });
            with_isa(executor.isa(), [&]() DUDENOISE_INLINE { worker.model.leave(); });
        });
    }
}

// The rows of `patches` become the group's patches, up to `most` of them, in `channels` of
// `region`.
void gather(Isa isa, const Region& region, Range channels, const Group& group, Matrix& patches,
            Index most = std::numeric_limits<Index>::max());

// Subtracts from the rows their `mean`.
void centre(Isa isa, Matrix& patches, float* mean);

// Turns weighted sums into means, or into the `fallback` where no patch reached.
void divide_by_weights(const Executor& executor, const float* weights, const float* fallback,
                       Volume<float> sums);

}  // namespace dudenoise::patches
