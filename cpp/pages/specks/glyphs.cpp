#include "pages/specks/glyphs.hpp"

#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

namespace dudenoise::specks {
namespace {

using Word = std::uint64_t;
constexpr Index word_bits = 64;

// The assumed probability of ink where the glyph has none. Higher makes ink weaker evidence.
constexpr double dirt_cover = 0.2;
// Caps the probability of a glyph's ink. Higher punishes a missing sample more.
constexpr double surest_ink = 0.96;
constexpr double score_unit = 16;  // Integer steps per nat. More round less, and overflow sooner.
// Ink that is rarer than this, out of 255, is taken for a neighbour's. Higher trims real edges too.
constexpr int faintest = 24;
// More ink probes rule out more places before scoring, and more broken prints. More paper probes
// let a print under thicker dirt pass.
constexpr Index ink_probe_count = 16;
constexpr Index paper_probe_count = 6;
// A match needs this percentage of a clean print's score, and this percentage of its ink probes not
// yet explained by better matches. Lower values match more worn letters, and more wrong ones.
constexpr int least_fit = 55;
constexpr int least_new = 70;

// One bit for each sample, so that 64 places are tested at once.
class BitPage final {
public:
    BitPage(const Executor& executor, Bytes page)
        : stride_((page.width / word_bits) + 2), words_(page.height * stride_) {
        executor.run(split_rows(page.height, page.width), [&](Range rows, Index) {
            for (Index y = rows.begin; y < rows.end; ++y) {
                const std::uint8_t* row = page.row(y);
                for (Index x = 0; x < page.width; x += word_bits) {
                    words_[(y * stride_) + (x / word_bits)] =
                        pack(row + x, std::min(word_bits, page.width - x));
                }
            }
        });
    }

    // The bits of the samples from column `x` on.
    [[nodiscard]] Word from(Index y, Index x) const noexcept {
        const Word* words = &words_[(y * stride_) + (x >> 6)];
        const auto shift = static_cast<unsigned>(x & 63);
        return (words[0] >> shift) | (words[1] << 1U << (63U - shift));
    }

private:
    static Word pack(const std::uint8_t* samples, Index count) noexcept {
        Word word = 0;
        for (Index bit = 0; bit < count; ++bit) {
            word |= static_cast<Word>(samples[bit] != 0) << bit;
        }
        return word;
    }

    Index stride_;
    std::vector<Word> words_;
};

struct Match final {
    int score;
    Index glyph;
    Index corner;  // The flat index in the page of the glyph's top left corner.
};

// Up to `count` of the candidates, each as far as can be from those before it.
std::vector<Glyph::Sample> spread_out(const std::vector<Glyph::Sample>& candidates, Index count) {
    std::vector<Glyph::Sample> chosen;
    std::vector<Index> distances(candidates.size(), std::numeric_limits<Index>::max());
    while (static_cast<Index>(chosen.size()) < count && chosen.size() < candidates.size()) {
        const auto farthest = std::max_element(distances.begin(), distances.end());
        const Glyph::Sample next = candidates[farthest - distances.begin()];
        chosen.push_back(next);
        for (std::size_t at = 0; at < candidates.size(); ++at) {
            const Index down = candidates[at].y - next.y;
            const Index across = candidates[at].x - next.x;
            distances[at] = std::min(distances[at], (down * down) + (across * across));
        }
    }
    return chosen;
}

// Returns a bit for each of the 64 corners from (y, x) on, set if the glyph's probes pass there.
Word probe(const Glyph& glyph, const BitPage& bits, Index y, Index x) noexcept {
    Word all = ~Word{0};
    Word all_but_one = all;
    for (std::size_t at = 0; at < glyph.ink_probes.size(); ++at) {
        const Word ink = bits.from(y + glyph.ink_probes[at].y, x + glyph.ink_probes[at].x);
        all_but_one = (all_but_one & ink) | all;
        all &= ink;
        if (at % 3 == 2 && all_but_one == 0) {
            return 0;
        }
    }
    Word one = 0;
    Word two = 0;
    for (const Glyph::Sample& sample : glyph.paper_probes) {
        const Word paper = ~bits.from(y + sample.y, x + sample.x);
        two |= one & paper;
        one |= paper;
    }
    return all_but_one & two;
}

std::vector<Match> find_matches(const Glyph& glyph, Index index, Bytes page, const BitPage& bits) {
    std::vector<Match> matches;
    std::vector<std::pair<Index, int>> gains;
    gains.reserve(glyph.samples.size());
    for (const Glyph::Sample& sample : glyph.samples) {
        gains.emplace_back((sample.y * page.width) + sample.x, sample.gain);
    }
    const Index corners = page.width - glyph.width + 1;
    for (Index y = 0; y + glyph.height <= page.height; ++y) {
        for (Index x = 0; x < corners; x += word_bits) {
            for (Word passed = probe(glyph, bits, y, x); passed != 0; passed &= passed - 1) {
                const Index column = x + __builtin_ctzll(passed);
                if (column >= corners) {
                    break;
                }
                const std::uint8_t* corner = page.row(y) + column;
                int score = glyph.blank_score;
                for (const auto& [offset, gain] : gains) {
                    score += gain * static_cast<int>(corner[offset] != 0);
                }
                if (Index{100} * score > Index{least_fit} * glyph.usual_score) {
                    matches.push_back({score, index, corner - page.data});
                }
            }
        }
    }
    return matches;
}

// Paints the match, unless better ones have explained its ink.
void render(const Glyph& glyph, Match match, Rendering rendering) noexcept {
    const auto place = [&](const Glyph::Sample& sample) {
        return match.corner + (sample.y * rendering.ink.width) + sample.x;
    };
    const auto fresh = std::count_if(
        glyph.ink_probes.begin(), glyph.ink_probes.end(),
        [&](const Glyph::Sample& sample) { return rendering.ink.data[place(sample)] < 128; });
    if (100 * fresh < least_new * static_cast<Index>(glyph.ink_probes.size())) {
        return;
    }
    const auto fit = static_cast<std::uint8_t>(
        std::min<Index>(Index{200} * match.score / glyph.usual_score, UINT8_MAX));
    for (const Glyph::Sample& sample : glyph.samples) {
        if (const Index at = place(sample); sample.ink > rendering.ink.data[at]) {
            rendering.ink.data[at] = static_cast<std::uint8_t>(sample.ink);
            rendering.fit.data[at] = fit;
        }
    }
}

}  // namespace

Glyph::Glyph(Bytes picture) : height(picture.height), width(picture.width) {
    require(picture.size() > 0 && picture.size() < (Index{1} << 20), "a glyph is out of range");
    const int surest = *std::max_element(picture.data, picture.data + picture.size());
    std::vector<Sample> sure;
    std::vector<Sample> blank;
    double usual = 0;
    for (Index at = 0; at < picture.size(); ++at) {
        const int ink = picture.data[at];
        const double chance = std::min(ink / 255.0, surest_ink);
        const double if_ink = score_unit * std::log(1 + (chance * (1 - dirt_cover) / dirt_cover));
        const double if_paper = score_unit * std::log(1 - chance);
        const Sample sample{at / width, at % width, ink,
                            static_cast<int>(std::lround(if_ink) - std::lround(if_paper))};
        if (ink < faintest) {
            blank.push_back(sample);
            continue;
        }
        samples.push_back(sample);
        blank_score += static_cast<int>(std::lround(if_paper));
        usual += sample.gain * ink / 255.0;
        if (ink > surest - faintest) {
            sure.push_back(sample);
        }
    }
    usual_score = std::max(blank_score + static_cast<int>(usual), 1);
    ink_probes = spread_out(sure, ink_probe_count);
    paper_probes = spread_out(blank, paper_probe_count);
}

void match_glyphs(const Executor& executor, const std::vector<Glyph>& glyphs, Bytes page,
                  Rendering rendering) {
    require(page.same_shape(rendering.ink) && page.same_shape(rendering.fit),
            "the planes differ in shape");
    const BitPage bits(executor, page);
    std::vector<std::vector<Match>> found(glyphs.size());
    executor.run({static_cast<Index>(glyphs.size()), 1}, [&](Range one, Index) {
        found[one.begin] = find_matches(glyphs[one.begin], one.begin, page, bits);
    });
    std::vector<Match> matches;
    for (const std::vector<Match>& some : found) {
        matches.insert(matches.end(), some.begin(), some.end());
    }
    std::sort(matches.begin(), matches.end(), [](const Match& a, const Match& b) {
        return std::tie(b.score, a.glyph, a.corner) < std::tie(a.score, b.glyph, b.corner);
    });
    executor.checkpoint();
    for (const Match& match : matches) {
        render(glyphs[match.glyph], match, rendering);
    }
}

}  // namespace dudenoise::specks
