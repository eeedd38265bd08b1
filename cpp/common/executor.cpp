#include "common/executor.hpp"

#include <atomic>
#include <chrono>
#include <exception>
#include <stdexcept>
#include <utility>
#include <vector>

namespace dudenoise {
namespace {

// Polling may have to wait for a lock of the host's, so it is rare; yet it feels immediate.
constexpr std::chrono::milliseconds poll_interval{50};

struct alignas(64) Cursor final {  // A cache line each.
    std::atomic<Index> taken{0};
};

}  // namespace

Executor::Executor(Index threads, Isa isa, std::function<void()> poll)
    : threads_(threads), isa_(isa), poll_(std::move(poll)) {
    require(threads >= 1, "threads must be positive");
    require(isa <= supported_isas().back(), "this processor lacks the instruction set");
}

void Executor::checkpoint() const {
    if (state_->failed) {
        throw std::runtime_error("another task has failed");  // Whose exception `run` rethrows.
    }
    if (poll_ && std::this_thread::get_id() == state_->caller &&
        std::chrono::steady_clock::now() - state_->polled > poll_interval) {
        poll_();
        state_->polled = std::chrono::steady_clock::now();
    }
}

void Executor::run(Split split, const std::function<void(Range, Index)>& task) const {
    const Index count = workers(split);
    const Split shares{split.tasks(), std::max(divide_up(split.tasks(), count), Index{1})};
    std::vector<Cursor> cursors(count);
    std::exception_ptr failure;
    const auto guarded = [&](const auto& work) noexcept {
        try {
            work();
        } catch (...) {
            if (!state_->failed.exchange(true)) {
                failure = std::current_exception();
            }
        }
    };

    // A worker starts on a share of its own, which its cache may still hold from the last kernel,
    // and then helps with the others.
    const auto work = [&](Index worker) {
        for (Index turn = 0; turn < count; ++turn) {
            const Index owner = (worker + turn) % count;
            const Range share = shares.task(owner);
            std::atomic<Index>& taken = cursors[owner].taken;
            for (Index index = taken++; index < share.size(); index = taken++) {
                checkpoint();
                task(split.task(share.begin + index), worker);
            }
        }
    };
    state_->team.run(
        count, [&](Index worker) { guarded([&] { work(worker); }); },
        [&] { guarded([&] { checkpoint(); }); });
    if (state_->failed.exchange(false)) {
        std::rethrow_exception(failure);
    }
}

}  // namespace dudenoise
