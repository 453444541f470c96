#include <criterion/criterion.h>

#include "libtsxlock/describe/describe.h"
#include "libtsxlock/internal/backends.h"
#include "support/run.h"

Test(describe, a_lock_keeps_unknown_counts_null_and_any_name_valid)
{
    tsx_stats_t stats = {
        .name = "\xc3\xa9t\xe9",
        .requested = TSX_BACKEND_AUTO,
        .backend = TSX_BACKEND_HLE,
        .commits = 7,
        .aborts = {[TSX_ABORT_CONFLICT] = TSX_UNKNOWN, [TSX_ABORT_LOCK_BUSY] = 3},
    };
    json_t *lock = keep(tsx_describe_lock(&stats));
    cr_expect_str_eq(text_at(lock, "name"), "\u00e9t\ufffd");
    cr_expect_str_eq(text_at(lock, "requested"), "auto");
    cr_expect_str_eq(text_at(lock, "backend"), "hle");
    cr_expect_eq(number_at(lock, "commits"), 7);
    cr_expect_eq(number_at(lock, "aborts.lock_busy"), 3);
    cr_expect(json_is_null(json_at(lock, "aborts.conflict")));
}

Test(backend_variable, may_be_unset_empty_or_any_backend)
{
    struct complaint complaint;
    cr_expect(tsx_check_backend_value(NULL, &complaint));
    cr_expect(tsx_check_backend_value("", &complaint));
    cr_expect(tsx_check_backend_value("auto", &complaint));
    FOR_EACH_BACKEND (backend)
        cr_expect(tsx_check_backend_value(tsx_backend_name(backend), &complaint));
}

Test(backend_variable, is_otherwise_answered_with_every_backend)
{
    struct complaint complaint;
    cr_expect_not(tsx_check_backend_value("default", &complaint));
    cr_assert_not(tsx_check_backend_value("RTM\033", &complaint));
    expect_contains(complaint.text, "TSXLOCK_BACKEND: expected auto, ");
    expect_contains(complaint.text, ", not 'RTM?'");
    FOR_EACH_BACKEND (backend)
        expect_contains(complaint.text, formatted(" %s", tsx_backend_name(backend)));

    setenv("TSXLOCK_BACKEND", formatted("%01000d", 0), 1);
    cr_assert_not(tsx_check_backend_variable(&complaint));
    expect_contains(complaint.text, "00'");
}
