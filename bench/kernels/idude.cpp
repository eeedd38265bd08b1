#include <tuple>
#include <vector>

#include "harness.hpp"
#include "papers/idude/answers.hpp"
#include "papers/idude/errors.hpp"
#include "papers/idude/extremes.hpp"
#include "papers/idude/lbg.hpp"
#include "papers/idude/median.hpp"
#include "papers/idude/wgt.hpp"

namespace dudenoise::bench {
namespace {

constexpr Index class_count = 4;
constexpr double impulse_rate = 0.3;

idude::Classes equal_classes(const Buffer<std::int64_t>& activities) {
    Buffer<std::uint8_t> class_of(idude::activity_levels);
    std::int64_t below = 0;
    for (Index activity = 0; activity < idude::activity_levels; ++activity) {
        class_of[activity] = static_cast<std::uint8_t>(below * class_count / (area + 1));
        below += activities[activity];
    }
    return {class_of.data(), class_count};
}

}  // namespace

void time_idude(const Harness& harness) {
    const Image noisy = draw_photograph(side, side, impulse_rate);
    Image prefiltered(side, side);
    Image output(side, side);
    const Executor serial(1, Isa::baseline);
    idude::selective_median(serial, noisy.view(), noisy.view(), UINT8_MAX, nullptr,
                            prefiltered.plane());

    harness.time("modified median", area, [&](const Executor& executor) {
        idude::modified_median(executor, noisy.view(), output.plane());
    });
    harness.time("selective median", area, [&](const Executor& executor) {
        idude::selective_median(executor, noisy.view(), noisy.view(), UINT8_MAX, nullptr,
                                output.plane());
    });
    harness.time("true extremes", area, [&](const Executor& executor) {
        idude::find_true_extremes(executor, noisy.view(), UINT8_MAX, impulse_rate / 2,
                                  impulse_rate / 2, output.plane());
    });

    const idude::Predictor predictor(61.2F, 0.075F);
    const idude::Inputs inputs{prefiltered.view(), prefiltered.view()};
    idude::Contexts contexts(side, side);
    const auto describe = [&](const Executor& executor) {
        return idude::describe_wgt(executor, inputs, predictor, 14, contexts);
    };
    const idude::Classes classes = equal_classes(describe(serial));
    idude::Biases biases;
    const auto gather = [&](const Executor& executor) {
        biases.gather(executor, contexts, classes, 1);
    };
    const auto settle = [&](const Executor& executor) {
        std::ignore = idude::settle(executor, contexts, classes, biases, noisy.view(), UINT8_MAX);
    };
    const std::vector<double> errors(class_count * idude::error_values, 1.0 / idude::error_values);
    std::vector<double> rates(byte_values);
    rates.front() = rates.back() = impulse_rate / 2;
    Buffer<std::uint8_t> table(class_count * byte_values * byte_values);
    const std::vector<std::uint8_t> frozen(class_count);

    harness.time("idude describe, WGT", area, describe);
    harness.time("idude gather biases", area, gather);
    gather(serial);
    harness.time("idude settle", area, settle, describe);
    describe(serial);
    settle(serial);
    harness.time("idude answer impulses", area, [&](const Executor& executor) {
        idude::answer_impulses(executor, {errors.data(), class_count, idude::error_values},
                               rates.data(), 0.5, {},
                               {table.data(), class_count, byte_values, byte_values});
    });
    harness.time("idude apply", area, [&](const Executor& executor) {
        idude::apply(executor, contexts, {table.data(), class_count, byte_values, byte_values},
                     frozen.data(), noisy.view(), nullptr, output.plane());
    });
    const std::vector<double> channel(byte_values * byte_values, 1.0 / byte_values);
    harness.time("idude answer any channel", area, [&](const Executor& executor) {
        idude::answer_channel(executor, contexts, noisy.view(),
                              {errors.data(), class_count, idude::error_values},
                              {channel.data(), byte_values, byte_values}, {},
                              {table.data(), class_count, byte_values, byte_values});
    });

    harness.time("idude try 20 predictors", area, [&](const Executor& executor) {
        std::ignore = idude::prediction_errors(executor, inputs, contexts.placement,
                                               std::vector(20, predictor));
    });
    describe(serial);
    const auto train = [&](const Executor& executor) {
        const std::vector<float> vectors =
            idude::sample_contexts(executor, prefiltered.view(), contexts);
        const auto count = static_cast<Index>(vectors.size()) / idude::dimensions;
        return idude::Codebook(executor, {vectors.data(), count, idude::dimensions}, 256);
    };
    harness.time("idude train codebook", area, train);
    const idude::Codebook codebook = train(serial);
    harness.time("idude describe, LBG", area, [&](const Executor& executor) {
        std::ignore = idude::describe_lbg(executor, prefiltered.view(), codebook, contexts);
    });
}

}  // namespace dudenoise::bench
