#include <algorithm>
#include <cmath>
#include <random>

#include "harness.hpp"

namespace dudenoise::bench {
namespace {

template <class Sample>
Image draw(Index height, Index width, const Sample& sample) {
    std::seed_seq seed{0};
    std::mt19937 random(seed);
    Image image(height, width);
    for (Index y = 0; y < height; ++y) {
        for (Index x = 0; x < width; ++x) {
            image.plane().row(y)[x] = static_cast<std::uint8_t>(sample(y, x, random));
        }
    }
    return image;
}

}  // namespace

Image draw_page(Index height, Index width, double delta) {
    return draw(height, width, [delta](Index y, Index x, std::mt19937& random) {
        const Index letter = ((y / 40) * 131) + ((x / 16) * 71);
        const Index stroke = (((y % 40) / 4) * 4) + ((x % 16) / 4);
        const bool ink = y % 40 < 20 && x % 16 < 12 && (letter * letter >> stroke) % 3 == 0;
        return ink == std::bernoulli_distribution(delta)(random);
    });
}

Image draw_photograph(Index height, Index width, double delta) {
    return draw(height, width, [delta](Index y, Index x, std::mt19937& random) {
        if (std::bernoulli_distribution(delta)(random)) {
            return random() % 2 == 0 ? 0.0 : 255.0;
        }
        const double u = static_cast<double>(x) / 40;
        const double v = static_cast<double>(y) / 30;
        const double edges = std::sin(u + (3 * std::sin(v))) > 0 ? 30 : -30;
        const double grain = std::normal_distribution(0.0, 3.0)(random);
        return std::clamp(128 + (60 * std::sin(u / 3) * std::cos(v)) + edges + grain, 1.0, 254.0);
    });
}

}  // namespace dudenoise::bench
