#include "common/executor.hpp"

#include <atomic>
#include <chrono>
#include <exception>
#include <mutex>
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

void Executor::run(Split split, const std::function<void(Range, Index)>& task) const {
    const Index count = workers(split);
    const Split shares{split.tasks(), std::max(divide_up(split.tasks(), count), Index{1})};
    std::vector<Cursor> cursors(count);
    std::atomic<bool> failed{false};
    std::exception_ptr failure;
    std::mutex failure_lock;

    const auto work = [&](Index worker) noexcept {
        try {
            auto polled = std::chrono::steady_clock::now();
            // A worker starts on a share of its own, which its cache may still hold from the last
            // kernel, and then helps with the others.
            for (Index turn = 0; turn < count; ++turn) {
                const Index owner = (worker + turn) % count;
                const Range share = shares.task(owner);
                std::atomic<Index>& taken = cursors[owner].taken;
                for (Index index = taken++; index < share.size() && !failed; index = taken++) {
                    task(split.task(share.begin + index), worker);
                    if (worker == 0 && std::chrono::steady_clock::now() - polled > poll_interval) {
                        poll();
                        polled = std::chrono::steady_clock::now();
                    }
                }
            }
        } catch (...) {
            failed = true;
            const std::scoped_lock guard(failure_lock);
            if (!failure) {
                failure = std::current_exception();
            }
        }
    };

    team_->run(count, work);
    if (failure) {
        std::rethrow_exception(failure);
    }
}

}  // namespace dudenoise
