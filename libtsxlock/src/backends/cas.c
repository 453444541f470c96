/* `cas`: the lock word, always taken for real. */
#include "word.h"

const struct backend tsxlock_backend_cas = {
    .id = TSX_BACKEND_CAS,
    .name = "cas",
    .swaps_word = true,
    .uses_word_queue = true,
    .acquire = tsxlock_word_take,
    .release = tsxlock_word_release,
    .owner = tsxlock_word_owner,
    .destroy = tsxlock_word_destroy,
    .forget_waiters = tsxlock_word_forget_waiters,
};
