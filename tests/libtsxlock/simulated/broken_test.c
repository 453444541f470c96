/* The conformance suite can fail: a small elided lock passes it until it is given a flaw. */
#include <criterion/criterion.h>
#include <string.h>

#include "explore.h"

static enum flaw {
    NO_FLAW,
    NO_SUBSCRIPTION,
    UNLOCK_BY_THE_WORD,
    RELOCK_BY_THE_WORD,
} flaw;

/* For each thread, the one lock that it is eliding. */
static pthread_key_t eliding;

static uint32_t self(void)
{
    uint64_t id = (uint64_t)pthread_self();
    return (uint32_t)(id * 0x9e3779b97f4a7c15 >> 32) | 1;
}

static uint32_t owner(const any_lock_t *lock)
{
    return __atomic_load_n(&lock->word, __ATOMIC_ACQUIRE);
}

static bool is_mine(const any_lock_t *lock)
{
    return owner(lock) == self() ||
           (flaw != RELOCK_BY_THE_WORD && pthread_getspecific(eliding) == lock);
}

static int toy_init(any_lock_t *lock, tsx_class_t *lock_class)
{
    (void)lock_class;
    lock->word = 0;
    return 0;
}

static int toy_destroy(any_lock_t *lock)
{
    return owner(lock) || is_mine(lock) ? EBUSY : 0;
}

static int toy_trylock(any_lock_t *lock)
{
    /* Without the subscription, a look before the transaction is all there is. */
    if (owner(lock) || is_mine(lock))
        return EBUSY;
    if (tsx_sim_xbegin() == TSX_SIM_STARTED) {
        if (flaw != NO_SUBSCRIPTION && owner(lock))
            tsx_sim_xabort(0xff);
        pthread_setspecific(eliding, lock);
        return 0;
    }
    return __sync_bool_compare_and_swap(&lock->word, 0, self()) ? 0 : EBUSY;
}

static int toy_timedlock(any_lock_t *lock, const struct timespec *deadline)
{
    if (is_mine(lock))
        return EDEADLK;
    while (toy_trylock(lock) != 0) {
        if (deadline && has_passed(*deadline))
            return ETIMEDOUT;
        tsx_sim_compute(200);
    }
    return 0;
}

static int toy_lock(any_lock_t *lock)
{
    return toy_timedlock(lock, NULL);
}

static int toy_unlock(any_lock_t *lock)
{
    if (flaw == UNLOCK_BY_THE_WORD ? owner(lock) == 0 : pthread_getspecific(eliding) == lock) {
        tsx_sim_xend();
        pthread_setspecific(eliding, NULL);
        return 0;
    }
    return __sync_bool_compare_and_swap(&lock->word, self(), 0) ? 0 : EPERM;
}

static const struct subject toy = {
    "toy", toy_init, toy_destroy, toy_lock, toy_trylock, toy_timedlock, toy_unlock,
};

static const char *first_failure(const char *name)
{
    const struct scenario *found = exclusion_scenarios;
    while (strcmp(found->name, name) != 0)
        found++;
    const char *failure = NULL;
    for (uint32_t seed = 0; seed < 10 && !failure; seed++)
        failure = explore((struct scenario){name, found->run, &toy, true}, TSX_BACKEND_RTM, seed);
    return failure;
}

static void expect_caught(enum flaw given, const char *scenario)
{
    cr_assert_eq(pthread_key_create(&eliding, NULL), 0);
    const char *failure = first_failure(scenario);
    cr_expect_null(failure, "without the flaw: %s", failure);
    flaw = given;
    cr_expect_not_null(first_failure(scenario));
}

Test(broken, no_subscription_breaks_exclusion)
{
    expect_caught(NO_SUBSCRIPTION, "exclusion");
}

Test(broken, unlock_by_the_word_faults_on_a_double_unlock)
{
    expect_caught(UNLOCK_BY_THE_WORD, "double_unlock");
    cr_expect_eq(tsx_sim_report()->outcome, TSX_SIM_FAULT);
}

Test(broken, unlock_by_the_word_commits_another_lock_s_transaction)
{
    expect_caught(UNLOCK_BY_THE_WORD, "stray_unlock");
}

Test(broken, relock_by_the_word_gives_the_lock_twice)
{
    expect_caught(RELOCK_BY_THE_WORD, "misuse");
    cr_expect_not_null(strstr(explored.failure, "EDEADLK"));
}
