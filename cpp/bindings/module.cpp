#include "bindings/arrays.hpp"

PYBIND11_MODULE(_core, module) {
    module.doc() = "The C++ kernels of dudenoise. Private: _core.pyi describes them.";
    dudenoise::bindings::register_common(module);
    dudenoise::bindings::register_counts(module);
    dudenoise::bindings::register_idude(module);
    dudenoise::bindings::register_shifts(module);
    dudenoise::bindings::register_cooccurrence(module);
    dudenoise::bindings::register_patches(module);
    dudenoise::bindings::register_sensor(module);
    dudenoise::bindings::register_neighbours(module);
    dudenoise::bindings::register_windows(module);
    dudenoise::bindings::register_spots(module);
    dudenoise::bindings::register_network(module);
    dudenoise::bindings::register_components(module);
    dudenoise::bindings::register_specks(module);
    dudenoise::bindings::register_stains(module);
    dudenoise::bindings::register_patterns(module);
    dudenoise::bindings::register_labels(module);
}
