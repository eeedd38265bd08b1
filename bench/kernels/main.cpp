// Usage: dudenoise_bench [threads] [part of a kernel's name]
#include <exception>
#include <iostream>
#include <string>

#include "harness.hpp"

int main(int count, char** arguments) {
    using namespace dudenoise::bench;
    try {
        const Harness harness(count > 1 ? std::stol(arguments[1]) : 1,
                              count > 2 ? arguments[2] : "");
        time_counts(harness);
        time_shifts(harness);
        time_idude(harness);
        time_cooccurrence(harness);
        time_patches(harness);
        time_sensor(harness);
        time_neighbours(harness);
        time_pages(harness);
        time_patterns(harness);
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "usage: dudenoise_bench [threads] [name]: " << error.what() << '\n';
        return 1;
    }
}
