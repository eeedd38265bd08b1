#include "bindings/arrays.hpp"
#include "neighbours/motion.hpp"

namespace dudenoise::bindings {
namespace {

FloatArray shift_costs(const Executor& executor, const FloatArray& own, const FloatArray& other) {
    const Plane<const float> frame = plane_of(own);
    const Plane<const float> padded = plane_of(other);
    FloatArray costs({divide_up(frame.height, neighbours::cell_side),
                      divide_up(frame.width, neighbours::cell_side), neighbours::shift_count});
    const Volume<float> result = writable_volume_of(costs);
    without_gil([&] { neighbours::shift_costs(executor, frame, padded, result); });
    return costs;
}

}  // namespace

void register_neighbours(py::module_& module) {
    module.attr("MOTION_CELL") = neighbours::cell_side;
    module.attr("MOTION_REACH") = neighbours::reach;
    module.def("shift_costs", &shift_costs, "executor"_a, "own"_a, "other"_a);
}

}  // namespace dudenoise::bindings
