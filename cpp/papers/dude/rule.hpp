// The DUDE's decision, for any channel and loss.
#pragma once

#include <vector>

#include "common/executor.hpp"
#include "papers/dude/counts.hpp"

namespace dudenoise::dude {

// Equation 2 of Motta et al. (2011) is linear in the counts m. With
//     risks[c][z][a] = Σ_x Π⁻¹(c, x) Π(x, z) Λ(x, a)
// it answers an observed z with the a that minimises Σ_c m[c] risks[c][z][a].
using Risks = Volume<const double>;

inline void require_match(Risks risks, Index alphabet) {
    require(risks.depth == alphabet && risks.height == alphabet && risks.width >= 1 &&
                risks.width <= alphabet,
            "the risks don't match the alphabet");
}

// The keys whose centre is replaced, each with its new symbol as the value.
struct Changes final {
    KeyLayout layout;
    std::vector<Entry> entries;
};

[[nodiscard]] Changes decide(const Executor& executor, const Counts& counts, Risks risks);

// The total loss that `decide` incurs, estimated without the clean image. A sample z treated by the
// single-symbol rule s costs Σ_z' risks[z][z'][s(z')] on average (Moon et al. 2011, equation 1),
// where s(z') is what the DUDE would have answered had this one sample been z'.
[[nodiscard]] double estimated_loss(const Executor& executor, const Counts& counts, Risks risks);

}  // namespace dudenoise::dude
