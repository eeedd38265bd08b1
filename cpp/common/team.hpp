// Threads that stay ready between kernels. Starting one takes as long as a small kernel does.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "common/view.hpp"

namespace dudenoise {

class Team final {
public:
    Team() = default;
    Team(const Team&) = delete;
    Team& operator=(const Team&) = delete;
    ~Team();

    // Calls job(0) on this thread, and job(1) to job(workers − 1) on those helpers that wake up
    // before it returns. So the job must hand out its work on demand, and it must not throw.
    // While it waits for the helpers to finish, this thread calls `idle` now and then.
    void run(Index workers, const std::function<void(Index)>& job,
             const std::function<void()>& idle);

private:
    void help(Index worker, std::uint64_t seen);

    std::vector<std::thread> helpers_;
    std::mutex lock_;
    std::condition_variable changed_;
    // These change only under `lock_`. Two are atomic so that a waiting thread can watch them.
    std::atomic<std::uint64_t> round_{0};
    std::atomic<Index> busy_{0};
    const std::function<void(Index)>* job_ = nullptr;
    Index workers_ = 0;
    bool disbanded_ = false;
};

}  // namespace dudenoise
