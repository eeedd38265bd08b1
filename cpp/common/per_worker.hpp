// A private accumulator or scratch space for each worker of a run.
#pragma once

#include <vector>

#include "common/buffer.hpp"
#include "common/executor.hpp"

namespace dudenoise {

template <class T>
class PerWorker final {
public:
    template <class... Arguments>
    PerWorker(const Executor& executor, Split split, const Arguments&... arguments) {
        items_.reserve(executor.workers(split));
        for (Index worker = 0; worker < executor.workers(split); ++worker) {
            items_.emplace_back(arguments...);
        }
    }

    [[nodiscard]] T& operator[](Index worker) noexcept { return items_[worker]; }
    [[nodiscard]] auto begin() noexcept { return items_.begin(); }
    [[nodiscard]] auto end() noexcept { return items_.end(); }

private:
    std::vector<T> items_;
};

// Adds up the workers' histograms. Integer sums don't depend on which worker took which task.
template <class T>
[[nodiscard]] Buffer<T> total(PerWorker<Buffer<T>>& histograms) {
    static_assert(std::is_integral_v<T>);
    Buffer<T> sum = std::move(histograms[0]);
    for (auto other = histograms.begin() + 1; other != histograms.end(); ++other) {
        for (Index bin = 0; bin < sum.size(); ++bin) {
            sum[bin] += (*other)[bin];
        }
    }
    return sum;
}

}  // namespace dudenoise
