#include "common/team.hpp"

#include <chrono>
#include <exception>

#ifdef __linux__
#include <pthread.h>
#include <sched.h>
#endif

namespace dudenoise {
namespace {

// Bridges the caller's own work between two kernels. Longer would waste cores that others can use.
constexpr std::chrono::milliseconds spin_time{1};
constexpr std::chrono::milliseconds idle_interval{20};

// Watches for a while before it sleeps, since a sleeping core is slow to wake.
template <class Ready>
std::unique_lock<std::mutex> wait(std::mutex& lock, std::condition_variable& changed,
                                  const Ready& ready, const std::function<void()>& idle = {}) {
    const auto deadline = std::chrono::steady_clock::now() + spin_time;
    while (!ready() && std::chrono::steady_clock::now() < deadline) {
        std::this_thread::yield();
    }
    std::unique_lock guard(lock);
    while (idle && !changed.wait_for(guard, idle_interval, ready)) {
        guard.unlock();
        idle();
        guard.lock();
    }
    changed.wait(guard, ready);
    return guard;
}

// In a virtual machine, Linux often starts a thread on its parent's core, and takes longer than a
// whole call to move it. This moves it once, and then leaves it free to run anywhere.
void move_off_this_core([[maybe_unused]] std::thread& thread) noexcept {
#ifdef __linux__
    cpu_set_t allowed;
    const int core = sched_getcpu();
    if (core < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) {
        return;
    }
    cpu_set_t others = allowed;
    CPU_CLR(core, &others);
    if (pthread_setaffinity_np(thread.native_handle(), sizeof others, &others) == 0) {
        pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);
    }
#endif
}

}  // namespace

Team::~Team() {
    {
        const std::scoped_lock guard(lock_);
        disbanded_ = true;
        ++round_;
    }
    changed_.notify_all();
    for (auto& helper : helpers_) {
        helper.join();
    }
}

void Team::run(Index workers, const std::function<void(Index)>& job,
               const std::function<void()>& idle) {
    try {
        for (auto worker = static_cast<Index>(helpers_.size()) + 1; worker < workers; ++worker) {
            move_off_this_core(helpers_.emplace_back(&Team::help, this, worker, round_.load()));
        }
    } catch (const std::exception&) {
        workers = static_cast<Index>(helpers_.size()) + 1;  // The system has no more to give.
    }
    {
        const std::scoped_lock guard(lock_);
        job_ = &job;
        workers_ = workers;
        ++round_;
    }
    changed_.notify_all();
    job(0);
    const auto guard = wait(lock_, changed_, [this] { return busy_ == 0; }, idle);
    workers_ = 0;
}

void Team::help(Index worker, std::uint64_t seen) {
    for (;;) {
        auto guard = wait(lock_, changed_, [&] { return round_ != seen; });
        seen = round_;
        if (disbanded_) {
            return;
        }
        if (worker < workers_) {
            const auto& job = *job_;
            ++busy_;
            guard.unlock();
            job(worker);
            guard.lock();
            --busy_;
            changed_.notify_all();
        }
    }
}

}  // namespace dudenoise
