// Matches glyphs, the mean pictures of a page's characters, to the page under any amount of dirt.
//
// Dirt only adds ink. So a glyph may stand wherever its ink is present, and the one that explains
// the most ink is the likeliest.
#pragma once

#include <cstdint>
#include <vector>

#include "common/executor.hpp"

namespace dudenoise::specks {

struct Glyph final {
    struct Sample final {
        Index y;
        Index x;
        int ink;   // How often it is ink, of 255.
        int gain;  // What ink here adds to the log likelihood of the glyph, against paper here.
    };

    // `picture` holds how often each sample is ink, of 255.
    explicit Glyph(Bytes picture);

    Index height;
    Index width;
    std::vector<Sample> samples;  // Those that are ink often enough to belong to the glyph.
    // Probes are a few samples that quickly rule out most places. All but one of the ink probes
    // must be ink, and at least two of the paper probes must be paper.
    std::vector<Sample> ink_probes;
    std::vector<Sample> paper_probes;
    int blank_score = 0;  // The log likelihood on blank paper.
    int usual_score = 0;  // The log likelihood on a clean print.
};

// What the matched glyphs say of each sample of the page. The planes must hold zeros at first.
struct Rendering final {
    Plane<std::uint8_t> ink;  // How often the glyph has ink there, of 255.
    Plane<std::uint8_t> fit;  // The match's score, where a clean print's is 200.
};

void match_glyphs(const Executor& executor, const std::vector<Glyph>& glyphs, Bytes page,
                  Rendering rendering);

}  // namespace dudenoise::specks
