// iDUDE's prefilters (Motta et al. 2011, sections IV-D1 and IV-E1).
#pragma once

#include <cstdint>

#include "common/executor.hpp"

namespace dudenoise::idude {

// The modified median: that of a sample's 24 neighbours in `source` and their rounded average.
void modified_median(const Executor& executor, Bytes source, Plane<std::uint8_t> output);

// One MSM step. Where `noisy` is 0 or `white`, and not known to be `intact` (which may be null),
// it writes the modified median of `source`; elsewhere, `noisy` itself.
// Returns the squared distance from `source` to `output`.
std::int64_t selective_median(const Executor& executor, Bytes source, Bytes noisy,
                              std::uint8_t white, const std::uint8_t* intact,
                              Plane<std::uint8_t> output);

// Overwrites each sample that holds no data with the median of the valid ones in its 5×5 window,
// so that its own value informs no neighbour.
void fill_gaps(const Executor& executor, Plane<std::uint8_t> image, Validity valid);

}  // namespace dudenoise::idude
