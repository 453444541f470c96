/* Telling ThreadSanitizer what the locks do, in a program that was built with it.
 *
 * It does not see the library's atomic operations, so each acquisition and release is announced.
 * The references are weak: in any other program they are null, and the calls below do nothing.
 * Between the two calls of a pair, it ignores what the thread does, such as taking a pthread lock.
 */
#ifndef TSXLOCK_RACE_DETECTOR_H
#define TSXLOCK_RACE_DETECTOR_H

#include "libtsxlock/internal/basics.h"

/* A library that is itself built with the detector needs no announcements, and is checked better
 * without. The simulated machine uses the same compiler flag for its own ends. */
#if defined(__SANITIZE_THREAD__)
#define INSTRUMENTED true
#elif defined(__has_feature)
#define INSTRUMENTED __has_feature(thread_sanitizer)
#else
#define INSTRUMENTED false
#endif

/* As <sanitizer/tsan_interface.h> has them, which not every compiler installs. */
enum {
    TSAN_READ_LOCK = 1 << 3,
    TSAN_TRY_LOCK = 1 << 4,
    TSAN_TRY_LOCK_FAILED = 1 << 5,
};

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the runtime's names */
#define TSAN_HOOK __attribute__((weak, visibility("default")))
TSAN_HOOK void __tsan_mutex_destroy(void *lock, unsigned flags);
TSAN_HOOK void __tsan_mutex_pre_lock(void *lock, unsigned flags);
TSAN_HOOK void __tsan_mutex_post_lock(void *lock, unsigned flags, int recursion);
TSAN_HOOK int __tsan_mutex_pre_unlock(void *lock, unsigned flags);
TSAN_HOOK void __tsan_mutex_post_unlock(void *lock, unsigned flags);
TSAN_HOOK void __tsan_mutex_pre_signal(void *lock, unsigned flags);
TSAN_HOOK void __tsan_mutex_post_signal(void *lock, unsigned flags);
TSAN_HOOK void __tsan_acquire(void *address);
TSAN_HOOK void __tsan_release(void *address);
TSAN_HOOK void __tsan_func_entry(void *site);
TSAN_HOOK void tsan_func_exit(void) __asm__("__tsan_func_exit"); /* GCC gives it another type */
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static inline bool detector_is_present(void)
{
    return !INSTRUMENTED && unlikely(__tsan_mutex_pre_lock != NULL);
}

/* It learns of a call from the function that is called, so without these a report would leave out
 * the line that took the lock. */
static inline void detector_enter_call(const void *site)
{
    if (detector_is_present())
        __tsan_func_entry((void *)(uintptr_t)site);
}

static inline void detector_leave_call(void)
{
    if (detector_is_present())
        tsan_func_exit();
}

/* Beside a release store and an acquire load by which the library passes on the program's data. */
static inline void detector_release(void *address)
{
    if (detector_is_present())
        __tsan_release(address);
}

static inline void detector_acquire(void *address)
{
    if (detector_is_present())
        __tsan_acquire(address);
}

/* A call that can give up cannot be part of a deadlock, which is what `may_fail` tells it. */
static inline unsigned detector_flags(bool shared, bool may_fail)
{
    return (shared ? TSAN_READ_LOCK : 0U) | (may_fail ? TSAN_TRY_LOCK : 0U);
}

static inline void detector_before_lock(void *lock, bool shared, bool may_fail)
{
    if (detector_is_present())
        __tsan_mutex_pre_lock(lock, detector_flags(shared, may_fail));
}

static inline void detector_after_lock(void *lock, bool shared, bool may_fail, bool failed)
{
    if (detector_is_present())
        __tsan_mutex_post_lock(
            lock, detector_flags(shared, may_fail) | (failed ? TSAN_TRY_LOCK_FAILED : 0U), 0);
}

static inline void detector_before_unlock(void *lock, bool shared)
{
    if (detector_is_present())
        __tsan_mutex_pre_unlock(lock, detector_flags(shared, false));
}

static inline void detector_after_unlock(void *lock, bool shared)
{
    if (detector_is_present())
        __tsan_mutex_post_unlock(lock, detector_flags(shared, false));
}

/* A destroyer that found the lock free comes after its last holders. Only taking the lock for
 * writing says so of readers too. */
static inline void detector_after_destroy(void *lock)
{
    if (!detector_is_present())
        return;
    detector_before_lock(lock, false, true);
    detector_after_lock(lock, false, true, false);
    detector_before_unlock(lock, false);
    detector_after_unlock(lock, false);
    __tsan_mutex_destroy(lock, 0);
}

/* Around the library's own business. It does see memset() and mmap(), but not the latch that orders
 * them; and announcing the latch would order the program's threads, and so hide their races. */
static inline void detector_look_away(void *object)
{
    if (detector_is_present())
        __tsan_mutex_pre_signal(object, 0);
}

static inline void detector_look_back(void *object)
{
    if (detector_is_present())
        __tsan_mutex_post_signal(object, 0);
}

#endif
