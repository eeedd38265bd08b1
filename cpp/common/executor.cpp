#include "common/executor.hpp"

#include <atomic>
#include <chrono>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace dudenoise {
namespace {

// Polling may have to wait for a lock of the host's, so it is rare; yet it feels immediate.
constexpr std::chrono::milliseconds poll_interval{50};

}  // namespace

Executor::Executor(Index threads, Isa isa, std::function<void()> poll)
    : threads_(threads), isa_(isa), poll_(std::move(poll)) {
    require(threads >= 1, "threads must be positive");
    require(isa <= supported_isas().back(), "this processor lacks the instruction set");
}

void Executor::run(Split split, const std::function<void(Range, Index)>& task) const {
    const Index tasks = split.tasks();
    std::atomic<Index> next{0};
    std::exception_ptr failure;
    std::mutex failure_lock;

    const auto work = [&](Index worker) noexcept {
        try {
            auto polled = std::chrono::steady_clock::now();
            for (Index index = next++; index < tasks; index = next++) {
                task(split.task(index), worker);
                if (worker == 0 && std::chrono::steady_clock::now() - polled > poll_interval) {
                    poll();
                    polled = std::chrono::steady_clock::now();
                }
            }
        } catch (...) {
            next = tasks;
            const std::scoped_lock guard(failure_lock);
            if (!failure) {
                failure = std::current_exception();
            }
        }
    };

    std::vector<std::thread> helpers;
    for (Index worker = 1; worker < workers(split); ++worker) {
        try {
            helpers.emplace_back(work, worker);
        } catch (const std::exception&) {
            break;  // The system has no more threads to give: those we have do all the tasks.
        }
    }
    work(0);
    for (auto& helper : helpers) {
        helper.join();
    }
    if (failure) {
        std::rethrow_exception(failure);
    }
}

}  // namespace dudenoise
