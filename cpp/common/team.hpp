// Threads that stay ready between kernels. Starting one takes as long as a small kernel does.
#pragma once

#include <functional>
#include <memory>

#include "common/view.hpp"

namespace dudenoise {

class Team final {
public:
    Team();
    Team(const Team&) = delete;
    Team& operator=(const Team&) = delete;
    ~Team();

    // Calls job(0) on this thread, and job(1) to job(workers − 1) on those helpers that wake up
    // before it returns. So the job must hand out its work on demand, and it must not throw.
    // While it waits for the helpers to finish, this thread calls `idle` now and then.
    void run(Index workers, const std::function<void(Index)>& job,
             const std::function<void()>& idle);

private:
    struct Crew;

    void abandon_if_forked() noexcept;

    std::unique_ptr<Crew> crew_;
};

}  // namespace dudenoise
