#include <algorithm>
#include <array>
#include <tuple>

#include "common/histogram.hpp"
#include "harness.hpp"
#include "papers/dude/apply.hpp"
#include "papers/sdude/sdude.hpp"

namespace dudenoise::bench {
namespace {

constexpr double flip_rate = 0.05;

std::vector<dude::Offset> nearest_neighbours(Index order) {
    std::vector<dude::Offset> offsets;
    for (Index y = -4; y <= 4; ++y) {
        for (Index x = -4; x <= 4; ++x) {
            offsets.push_back({0, y, x});
        }
    }
    std::sort(offsets.begin(), offsets.end(), [](dude::Offset a, dude::Offset b) {
        return std::tuple((a.y * a.y) + (a.x * a.x), a.y, a.x) <
               std::tuple((b.y * b.y) + (b.x * b.x), b.y, b.x);
    });
    return {offsets.begin() + 1, offsets.begin() + 1 + order};
}

// Of the binary symmetric channel under the Hamming loss.
std::array<double, 8> flip_risks() {
    std::array<double, 8> risks{};
    for (int index = 0; index < 8; ++index) {
        const int wrong = 1 - (index & 1);  // The clean symbol for which this answer costs 1.
        const double inverse =
            ((index >> 2) == wrong ? 1 - flip_rate : -flip_rate) / (1 - (2 * flip_rate));
        risks[index] = inverse * (((index >> 1) & 1) == wrong ? 1 - flip_rate : flip_rate);
    }
    return risks;
}

}  // namespace

void time_counts(const Harness& harness) {
    const Image page = draw_page(2376, 1728, flip_rate);
    Image output(page.height, page.width);
    const Index pixels = page.samples.size();
    const dude::Symbols symbols{{page.samples.data(), 1, page.height, page.width}, 2, 0, 1};
    const auto risk_values = flip_risks();
    const dude::Risks risks{risk_values.data(), 2, 2, 2};
    const Executor serial(1, Isa::baseline);

    harness.time("histogram, bilevel", pixels, [&](const Executor& executor) {
        std::ignore = histogram(executor, page.samples.data(), pixels);
    });
    for (const Index order : {12, 19, 32}) {
        const auto neighbours = nearest_neighbours(order);
        const std::string suffix = ", order " + std::to_string(order);
        const auto table = dude::gather(serial, symbols, neighbours, nullptr);
        const auto changes = dude::decide(serial, table, risks);
        harness.time("dude gather" + suffix, pixels, [&](const Executor& executor) {
            std::ignore = dude::gather(executor, symbols, neighbours, nullptr);
        });
        harness.time("dude estimated loss" + suffix, pixels, [&](const Executor& executor) {
            std::ignore = dude::estimated_loss(executor, table, risks);
        });
        harness.time("dude decide" + suffix, pixels, [&](const Executor& executor) {
            std::ignore = dude::decide(executor, table, risks);
        });
        harness.time("dude apply" + suffix, pixels, [&](const Executor& executor) {
            dude::apply(executor, symbols, neighbours, changes, {0, 1}, output.samples.data());
        });
    }
}

void time_shifts(const Harness& harness) {
    const Image page = draw_page(512, 512, flip_rate);
    Image output(page.height, page.width);
    const dude::Symbols symbols{{page.samples.data(), 1, page.height, page.width}, 2, 0, 1};
    const auto risk_values = flip_risks();
    const dude::Risks risks{risk_values.data(), 2, 2, 2};
    sdude::Settings settings{nearest_neighbours(6), sdude::Scan::hilbert, {3, 0}};
    const auto denoise = [&](const Executor& executor) {
        sdude::denoise(executor, symbols, risks, settings, {0, 1}, output.samples.data());
    };

    harness.time("sdude, order 6, 3 shifts", page.samples.size(), denoise);
    harness.time("sdude, cross-validated loss", page.samples.size(), [&](const Executor& executor) {
        std::ignore = sdude::cross_validated_loss(executor, symbols, risks, settings);
    });
    settings.scan = sdude::Scan::quadtree;
    harness.time("sdude, quadtree", page.samples.size(), denoise);
}

}  // namespace dudenoise::bench
