/* The locks for C++11 and later, with the members of their namesakes in namespace std.
 *
 *     static tsx::mutex mutex;
 *
 *     std::lock_guard<tsx::mutex> guard(mutex);
 *     balance += amount;
 *
 * Every kind of mutex also has the timed members, and a constructor that takes a class, which must
 * outlive it. Where the C call gives an error, lock() and lock_shared() throw std::system_error, or
 * abort in a program without exceptions; the `try` members return false.
 */
#ifndef TSXLOCK_TSXLOCK_HPP
#define TSXLOCK_TSXLOCK_HPP

#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <limits>
#include <mutex>
#include <system_error>
#include <utility>

#include <tsxlock/tsxlock.h>

/* The profiler tells calls apart by their return addresses, so those must be in the caller. */
#define TSX_INLINE inline __attribute__((always_inline))

namespace tsx
{
namespace detail
{

[[noreturn]] __attribute__((cold, noinline)) inline void fail(int error)
{
#ifdef __cpp_exceptions
    throw std::system_error(error, std::generic_category());
#else
    static_cast<void>(error);
    std::abort();
#endif
}

TSX_INLINE void check(int error)
{
    if (error != 0)
        fail(error);
}

/* Any duration converts to this without overflow, and so do sums and differences of them. */
using nanoseconds = std::chrono::duration<long double, std::nano>;

template <class Clock, class Duration>
nanoseconds time_left(const std::chrono::time_point<Clock, Duration> &end)
{
    return nanoseconds(end.time_since_epoch()) - nanoseconds(Clock::now().time_since_epoch());
}

template <class Clock, class Duration>
bool is_ahead(const std::chrono::time_point<Clock, Duration> &end)
{
    return time_left(end).count() > 0;
}

inline std::chrono::time_point<std::chrono::steady_clock, nanoseconds> after(nanoseconds span)
{
    return std::chrono::steady_clock::now() + span;
}

struct deadline {
    int clock;
    timespec time;
};

/* Rounds up, so that no wait ends early. What lies beyond the year 2255, or time_t, never comes. */
inline deadline deadline_on(int clock, nanoseconds since_epoch)
{
    const long double exact = since_epoch.count();
    const time_t never = std::numeric_limits<time_t>::max();
    deadline result = {clock, {}};
    if (exact >= 9e18L || exact >= 1e9L * static_cast<long double>(never)) {
        result.time.tv_sec = never;
    } else if (exact > 0) {
        auto whole = static_cast<long long>(exact);
        whole += static_cast<long double>(whole) < exact;
        result.time.tv_sec = static_cast<time_t>(whole / 1000000000);
        result.time.tv_nsec = static_cast<long>(whole % 1000000000);
    }
    return result;
}

template <class Duration>
deadline deadline_of(const std::chrono::time_point<std::chrono::steady_clock, Duration> &end)
{
    return deadline_on(CLOCK_MONOTONIC, end.time_since_epoch());
}

template <class Duration>
deadline deadline_of(const std::chrono::time_point<std::chrono::system_clock, Duration> &end)
{
    return deadline_on(CLOCK_REALTIME, end.time_since_epoch());
}

/* The system cannot wait on any other clock. This is an estimate, so callers ask is_ahead() too. */
template <class Clock, class Duration>
deadline deadline_of(const std::chrono::time_point<Clock, Duration> &end)
{
    return deadline_of(after(time_left(end)));
}

template <class Native, class Clock, class Duration>
TSX_INLINE bool take_until(int (&take_by)(Native *, int, const timespec *), Native *lock,
                           const std::chrono::time_point<Clock, Duration> &end)
{
    int error;
    do {
        const deadline limit = deadline_of(end);
        error = take_by(lock, limit.clock, &limit.time);
    } while (error == ETIMEDOUT && is_ahead(end));
    return error == 0;
}

/* Exclusive ownership, which every kind of mutex has. */
template <class Native, int (&take)(Native *), int (&try_take)(Native *),
          int (&take_by)(Native *, int, const timespec *), int (&release)(Native *),
          int (&destroy)(Native *)>
class exclusive
{
  public:
    using native_handle_type = Native *;

    exclusive(const exclusive &) = delete;
    exclusive &operator=(const exclusive &) = delete;

    TSX_INLINE void lock()
    {
        check(take(&native_));
    }

    TSX_INLINE bool try_lock() noexcept
    {
        return try_take(&native_) == 0;
    }

    template <class Rep, class Period>
    TSX_INLINE bool try_lock_for(const std::chrono::duration<Rep, Period> &span)
    {
        return try_lock_until(after(span));
    }

    template <class Clock, class Duration>
    TSX_INLINE bool try_lock_until(const std::chrono::time_point<Clock, Duration> &end)
    {
        return take_until(take_by, &native_, end);
    }

    TSX_INLINE void unlock() noexcept
    {
        release(&native_);
    }

    TSX_INLINE native_handle_type native_handle() noexcept
    {
        return &native_;
    }

  protected:
    constexpr explicit exclusive(Native initial) noexcept : native_(initial)
    {
    }

    ~exclusive()
    {
        destroy(&native_);
    }

  private:
    Native native_;
};

using on_lock =
    exclusive<tsx_lock_t, tsx_lock, tsx_trylock, tsx_clocklock, tsx_unlock, tsx_lock_destroy>;
using on_rwlock = exclusive<tsx_rwlock_t, tsx_wrlock, tsx_trywrlock, tsx_clockwrlock, tsx_rwunlock,
                            tsx_rwlock_destroy>;

} // namespace detail

class mutex : public detail::on_lock
{
  public:
    constexpr mutex() noexcept : exclusive(tsx_lock_t TSX_LOCK_INIT)
    {
    }

    explicit mutex(tsx_class_t *lock_class) : mutex()
    {
        detail::check(tsx_lock_init(native_handle(), lock_class));
    }
};

class recursive_mutex : public detail::on_lock
{
  public:
    constexpr recursive_mutex() noexcept : exclusive(tsx_lock_t TSX_RECURSIVE_LOCK_INIT)
    {
    }

    explicit recursive_mutex(tsx_class_t *lock_class) : recursive_mutex()
    {
        detail::check(tsx_lock_init_recursive(native_handle(), lock_class));
    }
};

/* A thread can hold TSX_MAX_RWLOCKS of these at once. */
class shared_mutex : public detail::on_rwlock
{
  public:
    constexpr shared_mutex() noexcept : exclusive(tsx_rwlock_t TSX_RWLOCK_INIT)
    {
    }

    explicit shared_mutex(tsx_class_t *lock_class) : shared_mutex()
    {
        detail::check(tsx_rwlock_init(native_handle(), lock_class));
    }

    TSX_INLINE void lock_shared()
    {
        detail::check(tsx_rdlock(native_handle()));
    }

    TSX_INLINE bool try_lock_shared() noexcept
    {
        return tsx_tryrdlock(native_handle()) == 0;
    }

    template <class Rep, class Period>
    TSX_INLINE bool try_lock_shared_for(const std::chrono::duration<Rep, Period> &span)
    {
        return try_lock_shared_until(detail::after(span));
    }

    template <class Clock, class Duration>
    TSX_INLINE bool try_lock_shared_until(const std::chrono::time_point<Clock, Duration> &end)
    {
        return detail::take_until(tsx_clockrdlock, native_handle(), end);
    }

    TSX_INLINE void unlock_shared() noexcept
    {
        unlock();
    }
};

/* A wait without the mutex throws std::system_error. */
class condition_variable
{
  public:
    using native_handle_type = tsx_cond_t *;

    constexpr condition_variable() noexcept = default;
    condition_variable(const condition_variable &) = delete;
    condition_variable &operator=(const condition_variable &) = delete;

    ~condition_variable()
    {
        tsx_cond_destroy(&native_);
    }

    TSX_INLINE void notify_one() noexcept
    {
        tsx_cond_signal(&native_);
    }

    TSX_INLINE void notify_all() noexcept
    {
        tsx_cond_broadcast(&native_);
    }

    TSX_INLINE void wait(std::unique_lock<mutex> &lock)
    {
        detail::check(tsx_cond_wait(&native_, lock.mutex()->native_handle()));
    }

    template <class Predicate> TSX_INLINE void wait(std::unique_lock<mutex> &lock, Predicate ready)
    {
        while (!ready())
            wait(lock);
    }

    /* If the estimate for another clock was short, this returns as from a spurious wake-up. To wait
     * again here would miss a notification that came while the mutex was being taken back. */
    template <class Clock, class Duration>
    TSX_INLINE std::cv_status wait_until(std::unique_lock<mutex> &lock,
                                         const std::chrono::time_point<Clock, Duration> &end)
    {
        const detail::deadline limit = detail::deadline_of(end);
        const int error =
            tsx_cond_clockwait(&native_, lock.mutex()->native_handle(), limit.clock, &limit.time);
        if (error != ETIMEDOUT)
            detail::check(error);
        return detail::is_ahead(end) ? std::cv_status::no_timeout : std::cv_status::timeout;
    }

    template <class Clock, class Duration, class Predicate>
    TSX_INLINE bool wait_until(std::unique_lock<mutex> &lock,
                               const std::chrono::time_point<Clock, Duration> &end, Predicate ready)
    {
        while (!ready()) {
            if (wait_until(lock, end) == std::cv_status::timeout)
                return static_cast<bool>(ready());
        }
        return true;
    }

    template <class Rep, class Period>
    TSX_INLINE std::cv_status wait_for(std::unique_lock<mutex> &lock,
                                       const std::chrono::duration<Rep, Period> &span)
    {
        return wait_until(lock, detail::after(span));
    }

    template <class Rep, class Period, class Predicate>
    TSX_INLINE bool wait_for(std::unique_lock<mutex> &lock,
                             const std::chrono::duration<Rep, Period> &span, Predicate ready)
    {
        return wait_until(lock, detail::after(span), std::move(ready));
    }

    native_handle_type native_handle() noexcept
    {
        return &native_;
    }

  private:
    tsx_cond_t native_ = TSX_COND_INIT;
};

} // namespace tsx

#undef TSX_INLINE

#endif
