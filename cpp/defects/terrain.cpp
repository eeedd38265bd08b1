#include <cmath>

#include "defects/spots.hpp"
#include "image/windows/masks.hpp"
#include "image/windows/medians.hpp"

namespace dudenoise::defects {

void survey(const Executor& executor, Plane<const float> image, float wide_share,
            Plane<float> grounds, Plane<float> distances) {
    using windows::block_side;
    using Window = Tile<float, 3>;
    struct Scratch final {
        Window window;
        std::array<float, tile_height * tile_width> distances{};
        windows::BlockLanes lanes{};
    };
    Terrain{image, grounds, distances}.validate();
    const Split split = split_tiles(image);
    PerWorker<Scratch> scratch(executor, split);
    executor.run_vectorised(split, [&, wide_share](Range tiles, Index worker) DUDENOISE_INLINE {
        Scratch& own = scratch[worker];
        for_each_box(image, tiles, [&](Box box) DUDENOISE_INLINE {
            own.window.load(image, box);
            const Plane<float> part{own.distances.data(), box.rows.size(), box.columns.size()};
            for (Index y = 0; y < part.height; ++y) {
                const float* row = own.window.row(y);
                float* ground = grounds.row(box.rows.begin + y) + box.columns.begin;
                float* distance = part.row(y);
                DUDENOISE_INDEPENDENT
                for (Index x = 0; x < part.width; ++x) {
                    const auto at = [&](Index dy, Index dx) DUDENOISE_INLINE {
                        return row[x + (dy * Window::stride) + dx];
                    };
                    const float close = windows::median_of_nine(at, 1);
                    const float wide = windows::median_of_nine(at, 3);
                    ground[x] = lesser(close, wide);
                    distance[x] =
                        greater(std::abs(row[x] - close), std::abs(row[x] - wide) * wide_share);
                }
            }
            for (Index top = 0; top < part.height; top += block_side) {
                float* medians = distances.row((box.rows.begin + top) / block_side);
                windows::medians_of_blocks(part, top, own.lanes,
                                           medians + (box.columns.begin / block_side));
            }
        });
    });
}

void Terrain::validate() const {
    require(image.size() > 0 && image.same_shape(grounds) &&
                block_roughness.height == divide_up(image.height, windows::block_side) &&
                block_roughness.width == divide_up(image.width, windows::block_side),
            "the images differ in shape");
}

Outstanding outstanding(const Executor& executor, const Terrain& terrain, float least) {
    using windows::block_side;
    const Index width = terrain.image.width;
    const Split split = split_rows(terrain.block_roughness.height, width * block_side);
    std::vector<Outstanding> found(split.tasks());
    executor.run_vectorised(split, [&, width](Range blocks, Index) DUDENOISE_INLINE {
        Outstanding own;
        std::vector<float> bars(width);
        std::vector<std::uint8_t> flags(width);
        const Index bottom = std::min(blocks.end * block_side, terrain.image.height);
        for (Index y = blocks.begin * block_side; y < bottom; ++y) {
            const float* roughness = terrain.block_roughness.row(y / block_side);
            for (Index x = 0; y % block_side == 0 && x < width; x += block_side) {
                const float bar = least * roughness[x / block_side];
                std::fill_n(bars.begin() + x, std::min(block_side, width - x), bar);
            }
            const float* __restrict samples = terrain.image.row(y);
            const float* __restrict grounds = terrain.grounds.row(y);
            const float* __restrict limits = bars.data();
            std::uint8_t* __restrict to = flags.data();
            for (Index x = 0; x < width; ++x) {
                to[x] = std::abs(samples[x] - grounds[x]) > limits[x] ? 1 : 0;
            }
            windows::for_each_set(to, width, 1, [&](Index x) {
                own.sites.push_back((y * width) + x);
                own.rises.push_back((samples[x] - grounds[x]) / roughness[x / block_side]);
            });
        }
        found[blocks.begin / split.grain] = std::move(own);
    });
    Outstanding all;
    for (const Outstanding& part : found) {
        all.sites.insert(all.sites.end(), part.sites.begin(), part.sites.end());
        all.rises.insert(all.rises.end(), part.rises.begin(), part.rises.end());
    }
    return all;
}

SiteList summits(const Executor& executor, Plane<const float> image, Sites sites) {
    SiteList found(sites.begin(), sites.end());
    windows::for_each_site<1>(executor, image, sites, [&](const auto& at, Index number) {
        const float before = greater(greater(at(-1, -1), at(-1, 0)), greater(at(-1, 1), at(0, -1)));
        const float after = greater(greater(at(0, 1), at(1, -1)), greater(at(1, 0), at(1, 1)));
        found[number] = at(0, 0) > before && at(0, 0) >= after ? found[number] : -1;
    });
    found.erase(std::remove(found.begin(), found.end(), -1), found.end());
    return found;
}

}  // namespace dudenoise::defects
