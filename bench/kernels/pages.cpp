#include <numeric>
#include <tuple>

#include "harness.hpp"
#include "image/components/components.hpp"
#include "image/components/nearest.hpp"
#include "image/windows/windows.hpp"
#include "labels/labels.hpp"
#include "labels/regions.hpp"
#include "labels/strays.hpp"
#include "pages/network/trainer.hpp"
#include "pages/specks/glyphs.hpp"
#include "pages/stains/ink.hpp"

namespace dudenoise::bench {
namespace {

void time_network(const Harness& harness, const Image& page) {
    constexpr Index samples = area / 8;
    std::vector<Index> offsets;
    for (Index index = 1; index < 64; ++index) {
        offsets.push_back(((index / 8) * side) + (index % 8));
    }
    std::vector<std::int64_t> positions(samples);
    std::iota(positions.begin(), positions.end(), 0);
    const network::Inputs inputs(page.samples.data(), area, offsets, {positions.data(), samples});
    const std::vector<float> ones(offsets.size(), 1);
    network::Network net({ones, ones}, {48, 16}, 0);
    network::Trainer trainer(net);
    const std::array likelihoods{0.95F, 0.05F, 0.05F, 0.95F};
    Buffer<float> log_odds(samples);

    harness.time("network train", samples, [&](const Executor& executor) {
        trainer.train(executor, {inputs, page.samples.data(), {likelihoods.data(), 2, 2}},
                      {samples, 1e-3F, 0, 0}, net);
    });
    harness.time("network predict", samples,
                 [&](const Executor& executor) { net.predict(executor, inputs, log_odds.data()); });
}

void time_labels(const Harness& harness, const Image& page) {
    const std::vector<labels::Label> noisy(page.samples.begin(), page.samples.end());
    std::vector<labels::Label> result(area);
    std::vector<labels::Offset> neighbours(12);
    for (Index index = 0; index < 12; ++index) {
        neighbours[index] = {0, (index / 4) - 1, (2 * (index % 4)) - 3};
    }
    const std::vector<float> prior(Index{1} << neighbours.size(), 1);
    const Volume<const labels::Label> map{noisy.data(), 1, side, side};

    harness.time("labels gather", area, [&](const Executor& executor) {
        std::ignore = labels::gather(executor, map, neighbours);
    });
    harness.time("labels apply", area, [&](const Executor& executor) {
        labels::apply(executor, map, neighbours, prior.data(), 9, {result.data(), 1, side, side});
    });

    std::vector<labels::Belief> before(area);
    std::vector<labels::Belief> after(area);
    for (Index at = 0; at < area; ++at) {
        before[at] = {noisy[at], noisy[at], 0};
    }
    harness.time("labels mean field", area, [&](const Executor& executor) {
        labels::update_beliefs(executor, map, before.data(), {9, 21, 39, 56, 64, 56, 39, 21, 9}, 12,
                               {nullptr, nullptr, 0, 0, 0}, after.data());
    });
    for (Index at = 0; at < area; ++at) {
        result[at] = after[at].first;
    }
    std::vector<std::uint8_t> shapes(area);
    harness.time("labels strays", area, [&](const Executor& executor) {
        labels::describe_clumps(executor, map, result.data(), shapes.data());
        labels::score_lines(executor, map, result.data(), shapes.data());
    });
}

void time_specks(const Harness& harness, const Image& page) {
    constexpr Index count = 20'000;
    std::vector<float> points;
    for (Index index = 0; index < count; ++index) {
        points.push_back(static_cast<float>(index * 7919 % side));
        points.push_back(static_cast<float>(index * index % (side - 1)));
    }
    std::vector<std::int64_t> nearest(count * 24);
    harness.time("nearest points", count, [&](const Executor& executor) {
        components::find_nearest(executor, {points.data(), count, 2}, {nearest.data(), count, 24});
    });

    Image ring(24, 24);
    for (Index y = 0; y < 24; ++y) {
        for (Index x = 0; x < 24; ++x) {
            const Index square = ((y - 12) * (y - 12)) + ((x - 12) * (x - 12));
            ring.plane().row(y)[x] = square > 40 && square < 100 ? UINT8_MAX : 0;
        }
    }
    const std::vector glyphs(100, specks::Glyph(ring.view()));
    harness.time("100 glyphs", area, [&](const Executor& executor) {
        Image ink(side, side);
        Image fit(side, side);
        specks::match_glyphs(executor, glyphs, page.view(), {ink.plane(), fit.plane()});
    });
}

void time_stains(const Harness& harness, const Image& page) {
    std::vector<float> light(page.samples.begin(), page.samples.end());
    const std::vector<float> ones(area, 1);
    std::vector<float> result(area);
    const Plane<const float> input{light.data(), side, side};
    const Plane<const float> paper{ones.data(), side, side};
    const Plane<float> output{result.data(), side, side};
    harness.time("maxima, 25 x 25", area,
                 [&](const Executor& executor) { windows::maxima(executor, input, 12, output); });
    harness.time("ink slopes", area,
                 [&](const Executor& executor) { stains::slopes(executor, input, output); });
    harness.time("new paper", area, [&](const Executor& executor) {
        stains::repaper(executor, output, paper, 1, {input, paper});
    });
}

}  // namespace

void time_pages(const Harness& harness) {
    const Image page = draw_page(side, side, 0.05);
    time_network(harness, page);
    time_labels(harness, page);
    time_specks(harness, page);
    time_stains(harness, page);
    harness.time("components", area, [&](const Executor& executor) {
        std::ignore = components::Components(executor, page.view());
    });
    Image sums(side, side);
    harness.time("box sums, 17 x 17", area, [&](const Executor& executor) {
        windows::box_sums(executor, page.view(), {17, 1, 1}, sums.plane());
    });
}

}  // namespace dudenoise::bench
