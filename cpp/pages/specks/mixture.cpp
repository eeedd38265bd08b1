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

std::vector<double> weigh_shapes(const std::vector<double>& priors, const std::int64_t* shapes,
                                 double prior_blobs, Index iterations) {
    const auto count = static_cast<Index>(priors.size());
    const auto all = static_cast<double>(count);
    std::vector<double> members;
    for (Index at = 0; at < count; ++at) {
        require(shapes[at] >= 0, "there is no such shape");
        members.resize(std::max<std::size_t>(members.size(), shapes[at] + 1));
        ++members[shapes[at]];
    }
    std::vector<double> chances = priors;
    for (Index iteration = 0; iteration < iterations; ++iteration) {
        std::vector<double> dirt(members.size());
        for (Index at = 0; at < count; ++at) {
            dirt[shapes[at]] += chances[at];
        }
        const double all_dirt = std::accumulate(dirt.begin(), dirt.end(), 0.0);
        for (Index at = 0; at < count; ++at) {
            const double alike = members[shapes[at]];
            const double pooled = prior_blobs * alike / all;
            const double like_dirt = dirt[shapes[at]] - chances[at];
            const double other_dirt = all_dirt - chances[at];
            const double as_dirt = priors[at] * (like_dirt + pooled) / (other_dirt + prior_blobs);
            const double as_print = (1 - priors[at]) * (alike - 1 - like_dirt + pooled) /
                                    (all - 1 - other_dirt + prior_blobs);
            chances[at] = as_dirt / (as_dirt + as_print);
        }
    }
    return chances;
}

}  // namespace dudenoise::specks
