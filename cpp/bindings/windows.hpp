#pragma once

#include "bindings/arrays.hpp"
#include "image/windows/windows.hpp"

namespace dudenoise::bindings {

// With an entry for each block of the image.
[[nodiscard]] inline FloatArray blank_blocks(Plane<const float> image) {
    return FloatArray({divide_up(image.height, windows::block_side),
                       divide_up(image.width, windows::block_side)});
}

}  // namespace dudenoise::bindings
