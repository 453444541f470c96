#include <criterion/criterion.h>

#include "word.h"

/* Any thread may release a normal POSIX mutex, so its holder can lose it at any time. */
Test(word, that_another_thread_has_released_is_not_marked)
{
    tsx_lock_t lock = TSX_LOCK_INIT;
    struct waiter sleeper = {0};
    cr_assert_not_null(tsxlock_adopt_thread());
    tsxlock_word_adopt(&lock.core, &sleeper);
    cr_expect_eq(*word_of(&lock.core), 0, "a mark on a free word keeps newcomers out");
    cr_expect(tsxlock_poll(&sleeper, 0), "no release is left to wake it");
    tsxlock_dequeue(&sleeper);
}
