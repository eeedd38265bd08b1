#include "pages/specks/mixture.hpp"

#include <algorithm>
#include <numeric>

namespace dudenoise::specks {

MixtureFit fit_mixture(const MixedBlobs& blobs, const MixtureModel& model) {
    const Index zones = model.weights.height;
    require(model.weights.width == zones, "the weights are not square");
    double dirt = 0;
    std::vector<double> prints(zones);
    for (Index at = 0; at < blobs.count; ++at) {
        require(blobs.zones[at] >= 0 && blobs.zones[at] < zones, "there is no such zone");
        dirt += blobs.chances[at];
        prints[blobs.zones[at]] += 1 - blobs.chances[at];
    }
    MixtureFit fit{0, std::vector<double>(zones)};
    for (Index iteration = 0; iteration < model.iterations; ++iteration) {
        fit.dirt = std::min(dirt, model.most_dirt);
        for (Index zone = 0; zone < zones; ++zone) {
            fit.marks[zone] = std::inner_product(prints.begin(), prints.end(),
                                                 model.weights.row(zone), model.rare[zone]);
        }
        dirt = 0;
        std::fill(prints.begin(), prints.end(), 0);
        for (Index at = 0; at < blobs.count; ++at) {
            const double as_dirt = fit.dirt * blobs.shares[at];
            const double as_print = fit.marks[blobs.zones[at]];
            const double total = as_dirt + as_print + blobs.crowds[at];
            dirt += as_dirt / total;
            prints[blobs.zones[at]] += as_print / total;
        }
    }
    return fit;
}

}  // namespace dudenoise::specks
