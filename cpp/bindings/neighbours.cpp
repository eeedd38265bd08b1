#include "bindings/arrays.hpp"
#include "sensor/motion.hpp"

namespace dudenoise::bindings {
namespace {

FloatArray shift_costs(const Executor& executor, const FloatArray& own, const FloatArray& other) {
    const Plane<const float> frame = plane_of(own);
    const Plane<const float> padded = plane_of(other);
    FloatArray costs({divide_up(frame.height, sensor::cell_side),
                      divide_up(frame.width, sensor::cell_side), sensor::shift_count});
    const Volume<float> result = writable_volume_of(costs);
    without_gil([&] { sensor::shift_costs(executor, frame, padded, result); });
    return costs;
}

}  // namespace

void register_neighbours(py::module_& module) {
    module.attr("MOTION_CELL") = sensor::cell_side;
    module.attr("MOTION_REACH") = sensor::reach;
    module.def("shift_costs", &shift_costs, "executor"_a, "own"_a, "other"_a);
}

}  // namespace dudenoise::bindings
