#include "harness.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <iomanip>
#include <iostream>
#include <utility>
#include <vector>

namespace dudenoise::bench {
namespace {

constexpr int name_width = 40;
constexpr int figure_width = 10;
constexpr int repeats = 9;

}  // namespace

Harness::Harness(Index threads, std::string filter)
    : threads_(threads), filter_(std::move(filter)) {
    std::cout << std::left << std::setw(name_width)
              << "ns per pixel, threads: " + std::to_string(threads) << std::right;
    for (const Isa isa : supported_isas()) {
        std::cout << std::setw(figure_width) << name(isa);
    }
    std::cout << '\n' << std::fixed << std::setprecision(2);
}

void Harness::time(std::string_view kernel_name, Index pixels, const Kernel& kernel,
                   const Kernel& prepare) const {
    if (kernel_name.find(filter_) == std::string_view::npos) {
        return;
    }
    std::cout << std::left << std::setw(name_width) << kernel_name << std::right;
    for (const Isa isa : supported_isas()) {
        const Executor executor(threads_, isa);
        std::array<std::chrono::duration<double, std::nano>, repeats> times{};
        for (auto& elapsed : times) {
            if (prepare) {
                prepare(executor);
            }
            const auto start = std::chrono::steady_clock::now();
            kernel(executor);
            elapsed = std::chrono::steady_clock::now() - start;
        }
        std::sort(times.begin(), times.end());
        std::cout << std::setw(figure_width)
                  << times[repeats / 2].count() / static_cast<double>(pixels) << std::flush;
    }
    std::cout << '\n';
}

}  // namespace dudenoise::bench
