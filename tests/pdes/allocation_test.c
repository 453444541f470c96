/* Fails each allocation of a run in turn. The linker sends the library's calls here. */
#include <criterion/criterion.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/mman.h>

#include "pdes/kit/chaos.h"
#include "pdes/kit/trial.h"

static atomic_long countdown = -1;

static bool fails(void)
{
    return countdown >= 0 && countdown-- == 0;
}

#define WRAP(type, name, failure, parameters, arguments)                      \
    type __real_##name parameters;                                            \
    type __wrap_##name parameters                                             \
    {                                                                         \
        return fails() ? (errno = ENOMEM, failure) : __real_##name arguments; \
    }

/* NOLINTBEGIN(bugprone-macro-parentheses) */
WRAP(void *, malloc, NULL, (size_t size), (size))
WRAP(void *, calloc, NULL, (size_t count, size_t size), (count, size))
WRAP(void *, realloc, NULL, (void *old, size_t size), (old, size))
WRAP(void *, reallocarray, NULL, (void *old, size_t count, size_t size), (old, count, size))
WRAP(void *, aligned_alloc, NULL, (size_t alignment, size_t size), (alignment, size))
WRAP(void *, mmap, MAP_FAILED, (void *at, size_t size, int access, int flags, int file, off_t from),
     (at, size, access, flags, file, from))
WRAP(int, pthread_create, ENOMEM,
     (pthread_t * thread, const pthread_attr_t *how, void *(*run)(void *), void *argument),
     (thread, how, run, argument))
/* NOLINTEND(bugprone-macro-parentheses) */

static void fail_each_allocation(pdes_config_t config)
{
    struct chaos chaos = {.lps = 5, .events = 150, .most_state = 3000, .most_payload = 3000};
    pdes_model_t model = chaos_model(&chaos);
    struct trial expected = trial_reference(&model, &config);
    long failures = 0;
    for (long allocation = 0; countdown < 0; allocation += 1 + allocation / 100) {
        countdown = allocation;
        struct trial trial = trial_run(&model, config);
        long left = atomic_exchange(&countdown, -1);
        if (trial.status == ENOMEM)
            cr_assert_str_not_empty(trial.result.error);
        else
            expect_one_answer(&trial, &expected, "allocation %ld", allocation);
        failures += trial.status == ENOMEM;
        if (left >= 0)
            break;
    }
    cr_expect_gt(failures, 10);
}

Test(allocation, sequential_and_checked)
{
    pdes_config_t config = sequential_config();
    fail_each_allocation(config);
    config.check_model = true;
    fail_each_allocation(config);
}

Test(allocation, under_rollbacks)
{
    fail_each_allocation(reckless_config(PDES_SCHEDULE_FIXED));
    fail_each_allocation(reckless_config(PDES_SCHEDULE_MIGRATE));
}

Test(allocation, with_threads)
{
    pdes_config_t config = parallel_config(PDES_SCHEDULE_STATIC, 2, 2);
    config.lock = TSX_BACKEND_MUTEX;
    config.lock_statistics = true;
    config.balance = PDES_BALANCE_POLL;
    config.queue_type = PDES_QUEUE_LOCKFREE_LADDER;
    fail_each_allocation(config);
    fail_each_allocation(parallel_config(PDES_SCHEDULE_RESILIENT, 3, 3));
    fail_each_allocation(parallel_config(PDES_SCHEDULE_LIFO, 2, 3));
}
