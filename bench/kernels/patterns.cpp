#include "harness.hpp"
#include "patterns/profiles.hpp"
#include "patterns/steps.hpp"

namespace dudenoise::bench {

void time_patterns(const Harness& harness) {
    const Image photograph = draw_photograph(side, side, 0);
    const std::vector<float> samples(photograph.samples.begin(), photograph.samples.end());
    const std::vector<float> ones(area, 1);
    std::vector<float> first(area);
    std::vector<float> second(area);
    const Plane<const float> plane{samples.data(), side, side};
    const Plane<float> result{first.data(), side, side};

    harness.time("stripes sum steps", area, [&](const Executor& executor) {
        const Plane<const float> guess{ones.data(), 1, side - 1};
        patterns::sum_steps(executor, {samples.data(), side, 1, side}, {guess, guess, 8},
                            {first.data(), 6, 1, side - 1}, {second.data(), 6, 1, side - 1});
    });
    harness.time("stripes pull steps", area, [&](const Executor& executor) {
        patterns::pull_steps(executor, plane, {4, 8, 1}, result);
    });
    harness.time("row medians of 7", area, [&](const Executor& executor) {
        patterns::row_medians(executor, plane, 3, result);
    });
    harness.time("stripes profiles", area, [&](const Executor& executor) {
        const Plane<const float> steps{ones.data(), side, side - 1};
        patterns::solve_profiles(executor, {steps, steps, plane, {ones.data(), side, side}},
                                 result);
    });
    Image marks(side, side);
    harness.time("stripes streaks", area,
                 [&](const Executor&) { patterns::find_streaks(plane, {20, 4}, marks.plane()); });
}

}  // namespace dudenoise::bench
