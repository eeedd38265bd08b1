// The DUDE's first pass: how often each symbol occurs in each context.
#pragma once

#include <vector>

#include "common/executor.hpp"
#include "common/interior.hpp"
#include "papers/dude/context.hpp"
#include "papers/dude/key_map.hpp"

namespace dudenoise::dude {

// The vectors m(z, s) of Motta et al. (2011), equation 1: their non-zero entries, sorted by key.
struct Counts final {
    KeyLayout layout;
    std::vector<Entry> entries;
};

// Counts every valid sample of the interior, those at the borders too.
[[nodiscard]] Counts gather(const Executor& executor, const Symbols& symbols,
                            const std::vector<Offset>& neighbours, Validity valid,
                            const Interior& interior = {});

// The counts of two parts of an image together.
[[nodiscard]] Counts operator+(const Counts& left, const Counts& right);

// The counts that `gather` would give without the last neighbour, at no pass over the image.
[[nodiscard]] Counts without_last_neighbour(const Counts& counts);

// The bits that an adaptive arithmetic coder (Krichevsky-Trofimov) spends on the counted samples.
// With neighbours that precede their centre, this is the size of the compressed image.
[[nodiscard]] double code_length(const Counts& counts);

// The end of the entries that share the context of `first`.
[[nodiscard]] inline const Entry* context_end(KeyLayout layout, const Entry* first,
                                              const Entry* end) noexcept {
    const Entry* last = first;
    while (last != end && layout.context(last->key) == layout.context(first->key)) {
        ++last;
    }
    return last;
}

}  // namespace dudenoise::dude
