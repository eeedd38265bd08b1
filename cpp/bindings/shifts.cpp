#include "bindings/counts.hpp"
#include "papers/sdude/sdude.hpp"

namespace dudenoise::bindings {
namespace {

using sdude::Scan;
using sdude::Settings;

Settings make_settings(const Triples& neighbours, const std::string& scan,
                       std::optional<Index> most_shifts, double penalty) {
    require(scan == "hilbert" || scan == "raster" || scan == "quadtree", "unknown scan");
    const Scan linear = scan == "hilbert" ? Scan::hilbert : Scan::raster;
    return {offsets_of(neighbours),
            scan == "quadtree" ? Scan::quadtree : linear,
            {most_shifts, penalty}};
}

std::pair<ByteArray, double> denoise(const Settings& settings, const Executor& executor,
                                     const OwnedSymbols& symbols, const Array<double>& risks,
                                     const std::vector<std::uint8_t>& values) {
    ByteArray output = symbols.blank_output();
    std::uint8_t* const bytes = output.mutable_data();
    const double loss = without_gil([&] {
        return sdude::denoise(executor, symbols.view, volume_of(risks), settings, values, bytes);
    });
    return {std::move(output), loss};
}

double cross_validated_loss(const Settings& settings, const Executor& executor,
                            const OwnedSymbols& symbols, const Array<double>& risks) {
    return without_gil([&] {
        return sdude::cross_validated_loss(executor, symbols.view, volume_of(risks), settings);
    });
}

}  // namespace

void register_shifts(py::module_& module) {
    module.attr("MAX_SHIFTING_SYMBOLS") = sdude::max_symbols;
    py::class_<Settings>(module, "Shifting")
        .def(py::init(&make_settings), "neighbours"_a, "scan"_a, "shifts"_a, "penalty"_a)
        .def("denoise", &denoise, "executor"_a, "symbols"_a, "risks"_a, "values"_a)
        .def("cross_validated_loss", &cross_validated_loss, "executor"_a, "symbols"_a, "risks"_a);
}

}  // namespace dudenoise::bindings
