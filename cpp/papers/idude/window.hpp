// The 5×5 neighbourhood of figure 6 in Motta et al. (2011).
#pragma once

#include "common/tile.hpp"

namespace dudenoise::idude {

template <class T>
using Window = Tile<T, 2>;

// The samples around one centre of a `Window`: y(x, y), with x to the right and y down.
template <class T>
struct Neighbourhood final {
    const T* centre;

    [[nodiscard]] DUDENOISE_INLINE T operator()(Index x, Index y) const noexcept {
        return centre[(y * Window<T>::stride) + x];
    }
};

}  // namespace dudenoise::idude
