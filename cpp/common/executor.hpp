// Where and how kernels run: the threads, the instruction set and the way to interrupt them.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <thread>

#include "common/isa.hpp"
#include "common/team.hpp"
#include "common/view.hpp"

namespace dudenoise {

// The half-open range of items that makes up one task.
struct Range final {
    Index begin = 0;
    Index end = 0;

    [[nodiscard]] Index size() const noexcept { return end - begin; }
};

// `items` cut into tasks of `grain` items. The cut never depends on the number of threads.
struct Split final {
    Index items = 0;
    Index grain = 1;

    [[nodiscard]] Index tasks() const noexcept { return divide_up(items, grain); }
    [[nodiscard]] Range task(Index index) const noexcept {
        return {index * grain, std::min(items, (index + 1) * grain)};
    }
};

// Samples in a task: enough to dwarf the cost of handing it out, few enough to balance the load.
inline constexpr Index samples_per_task = Index{1} << 14;

[[nodiscard]] inline Split split_samples(Index samples) noexcept {
    return {samples, samples_per_task};
}

[[nodiscard]] inline Split split_rows(Index height, Index width, Index least_rows = 1) noexcept {
    return {height, std::max(least_rows, samples_per_task / std::max(width, Index{1}))};
}

// An executor serves one caller, and its threads end with it. With no global pool there is no
// shared state to guard.
class Executor final {
public:
    // `poll` is called now and then on the calling thread, and stops the work by throwing.
    Executor(Index threads, Isa isa, std::function<void()> poll = {});

    [[nodiscard]] Index threads() const noexcept { return threads_; }
    [[nodiscard]] Isa isa() const noexcept { return isa_; }

    // How many workers `run` uses for `split`, and so how many accumulators a gather needs.
    [[nodiscard]] Index workers(Split split) const noexcept {
        return std::clamp(split.tasks(), Index{1}, threads_);
    }

    // Calls task(range, worker) for every range. The first exception stops the rest and is
    // rethrown.
    void run(Split split, const std::function<void(Range, Index)>& task) const;

    // As `run`, with the task compiled for the chosen instruction set.
    template <class Task>
    void run_vectorised(Split split, const Task& task) const {
        run(split, [&](Range range, Index worker) {
            with_isa(isa_, [&]() DUDENOISE_INLINE { task(range, worker); });
        });
    }

    // Long stretches of work call this, in a task or outside one. It throws if the work must stop.
    void checkpoint() const;

private:
    struct State final {
        std::thread::id caller = std::this_thread::get_id();
        std::chrono::steady_clock::time_point polled = std::chrono::steady_clock::now();
        std::atomic<bool> failed{false};
        Team team;
    };

    Index threads_;
    Isa isa_;
    std::function<void()> poll_;
    std::unique_ptr<State> state_ = std::make_unique<State>();
};

}  // namespace dudenoise
