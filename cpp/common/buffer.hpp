// Owned storage, addressed by `Index`.
#pragma once

#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>
#include <type_traits>

#if defined(__SANITIZE_ADDRESS__) && __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#endif

#include "common/view.hpp"

namespace dudenoise {

// The first touch of each small page can cost more than a kernel's work on it. This is only a hint.
void ask_for_huge_pages(void* start, std::size_t bytes) noexcept;

// A zeroed array on a cache line. Unlike std::vector it gets its zeros from the system, so that
// each page is first touched, in parallel, by the thread that uses it.
template <class T>
class Buffer final {
    static_assert(std::is_trivially_copyable_v<T>);

public:
    Buffer() = default;

    explicit Buffer(Index size) : size_(size) {
        require(size >= 0, "a buffer's size is negative");
        const auto count = static_cast<std::size_t>(size);
        storage_.reset(std::calloc(count + cache_line, sizeof(T)));
        if (!storage_) {
            throw std::bad_alloc();
        }
        void* start = storage_.get();
        std::size_t space = (count + cache_line) * sizeof(T);
        ask_for_huge_pages(start, space);
        data_ = static_cast<T*>(std::align(cache_line, count * sizeof(T), start, space));
#ifdef ASAN_POISON_MEMORY_REGION  // Or the room for alignment would hide a small overrun.
        ASAN_POISON_MEMORY_REGION(data_ + count, space - (count * sizeof(T)));
#endif
    }

    [[nodiscard]] Index size() const noexcept { return size_; }
    [[nodiscard]] T* data() noexcept { return data_; }
    [[nodiscard]] const T* data() const noexcept { return data_; }
    [[nodiscard]] T& operator[](Index index) noexcept { return data_[index]; }
    [[nodiscard]] const T& operator[](Index index) const noexcept { return data_[index]; }
    [[nodiscard]] T* begin() noexcept { return data_; }
    [[nodiscard]] T* end() noexcept { return data_ + size_; }
    [[nodiscard]] const T* begin() const noexcept { return data_; }
    [[nodiscard]] const T* end() const noexcept { return data_ + size_; }

private:
    static constexpr std::size_t cache_line = 64;

    struct Free final {
        void operator()(void* memory) const noexcept { std::free(memory); }
    };

    std::unique_ptr<void, Free> storage_;
    T* data_ = nullptr;
    Index size_ = 0;
};

}  // namespace dudenoise
