// Groups the blobs of a page that are prints of one character, as a JBIG2 encoder does.
#pragma once

#include <cstdint>
#include <vector>

#include "common/executor.hpp"

namespace dudenoise::specks {

// `samples` has the row and the column of each sample, counted from its blob's centroid, blob after
// blob. `areas` says how many each blob has. Two blobs are twins if almost all of each lies within
// one sample of the other. Returns for each blob the first one that it is a twin of, or itself.
[[nodiscard]] std::vector<std::int64_t> group_twins(const Executor& executor,
                                                    Plane<const std::int64_t> samples,
                                                    const std::vector<Index>& areas);

}  // namespace dudenoise::specks
