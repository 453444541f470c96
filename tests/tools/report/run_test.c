/* The page for a profile that tsx-run wrote. */
#include <criterion/criterion.h>

#include "page.h"

#define TABLE_LOCK                                                                  \
    "'name': 'table', 'kind': 'rwlock', 'requested': 'rtm', 'backend': 'pthread', " \
    "'acquisitions': 1000, 'contended': 400, 'wait_seconds': 3, 'hold_seconds': 0.25"

#define PLACE(function) "'function': '" function "', 'file': '/src/db.cc', 'line': 12"

static const char *run_page(const char *members)
{
    return page_of("profile", formatted("'command': ['./app', 'two words'], %s", members));
}

/* Expects these cells side by side in a row. */
static void expect_cells(const char *page, const char *const *cells)
{
    const char *row = "";
    for (; *cells != NULL; cells++)
        row = formatted("%s<td>%s</td>", row, *cells);
    char *plain = keep(strdup(page));
    static const char class[] = " class=\"number\"";
    for (char *at = plain; (at = strstr(at, class)) != NULL;)
        memmove(at, at + strlen(class), strlen(at + strlen(class)) + 1);
    cr_expect_not_null(strstr(plain, row), "no row has %s", row);
}

Test(run, shows_the_command_its_end_and_its_limits)
{
    const char *page = run_page(
        "'exit_status': 3, 'signal': null, 'threads': 5, 'limits': ['Stacks were cut short.'], "
        "'left_with_glibc': {'robust': 2, 'process_shared': 0, 'priority': 1}, 'locks': []");
    expect_contains(page, "<pre>./app &#39;two words&#39;</pre>");
    expect_contains(page, "<p class=\"warning\"><b>Stacks were cut short.</b>");
    expect_contains(page, "failed with status 3.");
    expect_contains(page, "left with glibc: 2 robust, 1 with a priority protocol.");
    expect_contains(page, "Threads</span> <b>5<");
    expect_contains(page, "No pthread lock was seen.");

    page = run_page("'exit_status': null, 'signal': 15, 'left_with_glibc': null, 'locks': []");
    expect_contains(page, "ended by signal 15.");
    expect_lacks(page, "Exit status");
    expect_lacks(page, "glibc");
}

Test(run, shows_a_lock_s_times_origin_and_sites)
{
    const char *page = run_page(
        "'locks': [{" TABLE_LOCK ", 'origin': 'first-used', 'objects': 16, 'reads': 900, "
        "'failed': 7, 'created_at': {" PLACE(
            "open") "}, 'wait': null, "
                    "'hold': {'p50': 1e-7, 'p90': 2e-6, 'p99': 3e-5, 'max': 0.004}, 'sites': "
                    "[{" PLACE("get") ", 'through': 'Mutex::Lock', 'inlined_into': [{" PLACE(
                        "serve") "}, {" PLACE("main") "}], "
                                                      "'hold_seconds': 0.125}]}, {'name': 'log', "
                                                      "'backend': 'pthread', 'wait_seconds': 1}]");
    expect_cells(page, WORDS("table", "rwlock", "pthread", "1,000", "40.0%", "3.00 s", "250 ms"));
    expect_cells(page, WORDS("table", "100 ns", "2.00 µs", "30.0 µs", "4.00 ms"));
    expect_cells(page, WORDS("table", "first used in open db.cc:12", "16", "900", "7"));
    expect_cells(page, WORDS("get", "db.cc:12", "Mutex::Lock", "serve db.cc:12, in main db.cc:12",
                             "table", "125 ms"));
    expect_contains(plot_in(page, "Holding by lock"), "250 ms");
    expect_lacks(page, "ran as");
    expect_lacks(page, "Predicted");
}

Test(run, judges_a_lock_by_the_time_that_it_cost)
{
    const char *locks =
        "'locks': [{'name': 'rare', 'kind': 'mutex', 'acquisitions': 2, 'contended': 2, "
        "'wait_seconds': 0.001}, "
        "{" TABLE_LOCK ", 'sites': [{" PLACE("db::Map<db::Key>::get") ", 'wait_seconds': 3}]}]";
    const char *page = run_page(formatted("'seconds': 4, %s", locks));
    expect_contains(page,
                    "table: threads waited 3.00 s in all, which is 75.0% of the run time.</b> "
                    "tsx-run <span class=\"flag\">--predict");
    expect_lacks(page, "rare:");
    expect_contains(plot_in(page, "Waiting by call site"), "1. get db.cc:12");
    expect_contains(run_page(formatted("'seconds': 4000, %s", locks)), "No lock was waited for");
}

Test(run, leaves_what_tracing_slowed_out_of_the_share_that_waited)
{
    expect_contains(run_page("'locks': [{" TABLE_LOCK ", 'untimed': 200}]"),
                    "Waited</span> <b>50.0%<");
}

Test(run, sends_a_fallback_to_the_prediction)
{
    const char *page = run_page("'locks': [{" TABLE_LOCK
                                "}, {'kind': 'mutex', 'requested': 'rtm', 'backend': 'cas'}]");
    expect_contains(page, "rtm ran as cas, so nothing was elided");
    expect_contains(page, "--predict");
    expect_lacks(page, "--htm");
}

Test(run, shows_condition_variables)
{
    const char *page = run_page(
        "'locks': [], 'conditions': [{'name': 'ready', 'origin': 'variable', 'objects': 1, "
        "'waits': "
        "20, 'timeouts': 2, 'signals': 30, 'wait_seconds': 1.5, 'wait': {'p50': 0.002}, 'sites': "
        "[{" PLACE("idle") ", 'waits': 20}]}]");
    expect_cells(page, WORDS("ready", "variable", "1", "20", "2", "30", "1.50 s", "2.00 ms"));
    expect_cells(page, WORDS("idle", "db.cc:12", "ready", "20"));
}

Test(run, folds_all_but_the_worst_of_many_locks)
{
    const char *locks = "";
    for (int i = 1; i <= 300; i++)
        locks = formatted("%s%s{'name': 'lock-%d', 'kind': 'mutex', 'acquisitions': 9, "
                          "'wait_seconds': 9, 'hold_seconds': %d, 'predicted': {'sections': 0}}",
                          locks, i > 1 ? "," : "", i, i);
    const char *page = run_page(formatted("'seconds': 9, 'locks': [%s]", locks));
    expect_contains(page, "<summary>275 more locks</summary>");
    cr_expect_eq(count_occurrences(page, "<b>lock-"), 4);
    expect_contains(plot_in(page, "Holding by lock"), "lock-300");
    expect_lacks(plot_in(page, "Holding by lock"), "lock-290");
    page = run_page(formatted("'seconds': 9, 'prediction': {}, 'locks': [%s]", locks));
    cr_expect_eq(count_occurrences(page, "<b>lock-"), 4);
}

Test(prediction, is_labelled_and_has_its_sections)
{
    const char *page = run_page(
        "'prediction': {'sections': 203, 'reason': null}, 'locks': [{" TABLE_LOCK ", 'predicted': "
        "{'sections': 200, 'elided': 0.6, 'aborted': 400, 'aborts': {'conflict': 300, 'other': "
        "100},"
        "'read_lines': {'p50': 12, 'max': 40}, 'write_lines': {'p50': 3, 'max': 5}, 'seconds': "
        "{'mutex': 2e-7, 'cas': 1.5e-7, 'rtm': 1e-7}, 'time_ratio': 0.5, 'advice': 'Split it.', "
        "'abort_sites': [{" PLACE(
            "log") ", 'cause': 'other', 'detail': 'syscall', 'count': 100}]}},"
                   "{'name': 'rare', 'predicted': {'sections': 3, 'reason': 'too few', 'elided': "
                   "null}}],"
                   "'conflicts': [{'count': 300, 'lock': 'table', 'object': null, 'predicted': "
                   "true, "
                   "'aggressor': {'access': 'write', " PLACE("ref") "}}]");
    expect_contains(page, "not measurements. They come from 203 sections");
    expect_contains(page, "<p class=\"good\"><b>table, predicted from 200 sections: 60.0% of "
                          "acquisitions would be elided, and take 0.50 times as long as with a "
                          "mutex.</b> Split it.");
    expect_contains(page, "rare: the prediction is unavailable: too few.");
    expect_cells(page, WORDS("table", "200", "60.0%", "400", "conflict, 75.0%", "12, 40", "3, 5",
                             "200 ns", "150 ns", "100 ns", "0.50"));
    expect_cells(page, WORDS("table", "200", "log", "db.cc:12", "other", "syscall", "100"));
    expect_contains(page,
                    "300 aborts predicted from 200 sections, is at the write in ref db.cc:12.");

    const char *plot = plot_in(page, "Predicted abort causes by lock");
    expect_contains(plot, "table (200 sections)");
    expect_contains(plot, "conflict");
    expect_contains(plot, "SIMULATED");
    expect_lacks(plot_in(page, "Waiting by lock"), "SIMULATED");
    expect_contains(page, "This run was traced");
    expect_lacks(page, "Elided</span>");
    expect_lacks(page, "Conflicting cache lines");
}

Test(prediction, that_could_not_be_made_says_why)
{
    const char *page = run_page("'prediction': {'sections': 0, 'reason': 'there is no decoder'}, "
                                "'locks': [{" TABLE_LOCK ", 'predicted': {'sections': 0}}]");
    expect_contains(page, "The prediction is unavailable: there is no decoder.");
    expect_lacks(page, "predicted from");
    expect_lacks(page, "--predict");
}

Test(run, keeps_every_name_as_text)
{
#define BAD "'<img src=x> `date` \\u001b %s $'"
#define BAD_PLACE                                                                                  \
    "'function': " BAD ", 'file': " BAD ", 'through': " BAD ", 'inlined_into': [{'function': " BAD \
    "}]"
#define BAD_OBJECT                                                  \
    "'name': " BAD ", 'origin': " BAD ", 'created_at': {" BAD_PLACE \
    "}, 'wait_seconds': 1, 'hold_seconds': 1, 'wait': {}, 'sites': [{" BAD_PLACE "}]"
    const char *page = page_of(
        "profile",
        "'command': [" BAD "], 'limits': [" BAD "], 'conditions': [{" BAD_OBJECT "}], "
        "'prediction': {'machine': {'cpu': " BAD
        "}}, 'conflicts': [{'predicted': true, 'lock': " BAD "}], 'locks': [{" BAD_OBJECT
        ", 'kind': " BAD ", 'backend': 'pthread', 'acquisitions': 1, "
        "'predicted': {'elided': 1, 'aborted': 0, 'advice': " BAD ", 'abort_sites': [{" BAD_PLACE
        ", 'detail': " BAD "}]}}, {'predicted': {'reason': " BAD "}}]");
    expect_lacks(page, "<img");
    expect_lacks(page, "\033");
    expect_contains(page, "<pre>&#39;&lt;img src=x&gt; `date` ");
    expect_contains(plot_in(page, "Predicted abort causes by lock"), "&lt;img");
}
