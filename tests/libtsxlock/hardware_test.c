/* The conformance suite where the processor really elides. */
#include <stdio.h>

#include "conformance/host.h"

static tsx_stats_t conform_if_present(tsx_backend_t backend)
{
    const char *why;
    if (tsx_backend_resolve(backend, &why) != backend) {
        /* CTest takes "no rtm:" to mean that the whole program was skipped. */
        fprintf(stderr, "no %s: %s\n", tsx_backend_name(backend), why);
        cr_skip_test("%s", why);
    }
    return conform_on_host(backend, 20);
}

Test(hardware, rtm)
{
    tsx_stats_t stats = conform_if_present(TSX_BACKEND_RTM);
    cr_expect(stats.commits > 0 && stats.fallbacks > 0);
    cr_expect_gt(stats.aborts[TSX_ABORT_EXPLICIT], 0, "condition waits abort");
}

Test(hardware, hle)
{
    tsx_stats_t stats = conform_if_present(TSX_BACKEND_HLE);
    cr_expect(stats.commits > 0 && stats.fallbacks > 0);
    cr_expect_eq(stats.aborts[TSX_ABORT_CONFLICT], TSX_UNKNOWN);
}
