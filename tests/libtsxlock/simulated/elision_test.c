/* What elision achieves, and how it copes with the faults that have hurt other locks. */
#include <criterion/criterion.h>
#include <string.h>
#include <sys/mman.h>

#include "explore.h"

enum {
    THREADS = 6,
    SECTIONS = 300
};

#define FOR_EACH_ELIDING_BACKEND(backend) \
    FOR_EACH_BACKEND (backend)            \
        if (tsx_backend_elides(backend))

static uint64_t seed = 1;

static tsx_stats_t run_with(void (*function)(struct trial *), const struct subject *subject,
                            tsx_backend_t backend, tsx_policy_t policy)
{
    tsx_sim_config_t machine;
    tsx_sim_config_init(&machine);
    machine.seed = seed;
    machine.interrupt_period = 0;
    machine.strays = 0;
    const char *failure =
        simulate(&machine, (struct scenario){"", function, subject, true}, backend, policy);
    cr_assert_null(failure, "%s: %s", tsx_backend_name(backend), failure);
    return explored.stats;
}

static tsx_stats_t run(void (*function)(struct trial *), tsx_backend_t backend)
{
    return run_with(function, &plain_subject, backend, TSX_POLICY_ADAPTIVE);
}

static void use_lock(struct trial *trial, uint32_t cell, uint32_t times)
{
    for (uint32_t i = 0; i < times; i++) {
        tsx_lock(&trial->locks[0].lock);
        trial->cells[cell].value++;
        tsx_sim_compute(500);
        tsx_unlock(&trial->locks[0].lock);
    }
}

static void use_own_cell(struct actor *actor)
{
    use_lock(actor->trial, actor->index, SECTIONS);
}

static void take_snapshots(struct actor *actor)
{
    tsx_stats_t stats = TSX_STATS_INIT;
    while (stats.acquisitions < THREADS * SECTIONS) {
        tsx_class_stats(actor->trial->lock_class, &stats);
        tsx_sim_compute(2000);
    }
}

static void disjoint(struct trial *trial)
{
    run_actors(trial, THREADS, use_own_cell);
}

Test(elision, disjoint_sections_overlap)
{
    FOR_EACH_ELIDING_BACKEND (backend) {
        run(disjoint, backend);
        cr_expect_lt(tsx_sim_report()->cycles, THREADS * SECTIONS * 500 / 2, "%lu",
                     tsx_sim_report()->cycles);
    }
}

static void disjoint_and_watched(struct trial *trial)
{
    struct actor watcher;
    actor_start(&watcher, trial, THREADS, take_snapshots);
    disjoint(trial);
    actor_join(&watcher);
}

Test(elision, statistics_abort_nothing)
{
    FOR_EACH_ELIDING_BACKEND (backend) {
        tsx_stats_t stats = run(disjoint_and_watched, backend);
        cr_expect(stats.commits == THREADS * SECTIONS && stats.aborted == 0);
    }
}

static void time_empty_sections(struct trial *trial)
{
    tsx_class_set_statistics(trial->lock_class, seed % 2);
    use_lock(trial, 0, 1);
    uint64_t start = tsx_sim_cycles();
    for (int i = 0; i < SECTIONS; i++) {
        if (tsx_sim_xbegin() == TSX_SIM_STARTED)
            tsx_sim_xend();
    }
    uint64_t middle = tsx_sim_cycles();
    for (int i = 0; i < SECTIONS; i++) {
        tsx_lock(&trial->locks[0].lock);
        tsx_unlock(&trial->locks[0].lock);
    }
    trial->cells[1].value = (long)(tsx_sim_cycles() - middle);
    trial->cells[0].value = (long)(middle - start);
}

Test(elision, an_uncontended_section_costs_at_most_two_bare_transactions)
{
#ifndef __OPTIMIZE__
    cr_skip_test("the build is not optimized");
#endif
    FOR_EACH_ELIDING_BACKEND (backend) {
        for (seed = 1; seed <= 2; seed++) {
            tsx_stats_t stats = run(time_empty_sections, backend);
            cr_expect(seed % 2 == 0 || stats.commits == SECTIONS + 1);
            cr_expect_leq(explored.cells[1].value, 2 * explored.cells[0].value, "%s: %ld, bare %ld",
                          tsx_backend_name(backend), explored.cells[1].value,
                          explored.cells[0].value);
        }
    }
}

static void read_shared_cell(struct actor *actor)
{
    struct trial *trial = actor->trial;
    for (int i = 0; i < SECTIONS; i++) {
        tsx_rdlock(&trial->locks[0].rwlock);
        CHECK(trial, trial->cells[0].value == 0);
        tsx_rwunlock(&trial->locks[0].rwlock);
    }
}

static void readers(struct trial *trial)
{
    run_actors(trial, THREADS, read_shared_cell);
}

Test(elision, readers_do_not_conflict_over_the_word)
{
    FOR_EACH_ELIDING_BACKEND (backend) {
        tsx_stats_t stats = run_with(readers, &writer_subject, backend, TSX_POLICY_ADAPTIVE);
        cr_expect(stats.commits == THREADS * SECTIONS && stats.aborted == 0);
    }
}

static void use_shared_cell(struct actor *actor)
{
    use_lock(actor->trial, 0, SECTIONS);
}

static void conflicting(struct trial *trial)
{
    run_actors(trial, THREADS, use_shared_cell);
}

Test(elision, the_library_counts_what_the_machine_counts)
{
    FOR_EACH_ELIDING_BACKEND (backend) {
        tsx_stats_t stats = run_with(conflicting, &plain_subject, backend, TSX_POLICY_FIXED);
        const tsx_sim_account_t *account;
        for (size_t i = 0; (account = tsx_sim_account(i)) && strcmp(account->label, "trial") != 0;)
            i++;
        cr_assert_not_null(account);
        const tsx_sim_counts_t *counts = backend == TSX_BACKEND_RTM ? &account->rtm : &account->hle;
        cr_expect_eq(stats.commits, counts->commits);
        cr_expect_eq(stats.aborted, counts->aborted);
        cr_expect_eq(stats.aborts[TSX_ABORT_CONFLICT], counts->aborts[TSX_SIM_CONFLICT]);
        cr_expect_gt(stats.aborts[TSX_ABORT_CONFLICT], 0);
    }
}

static long hold_microseconds;

static void hold_once_midway(struct actor *actor)
{
    use_lock(actor->trial, actor->index, SECTIONS / 3);
    if (actor->index == 0) {
        tsx_lock(&actor->trial->locks[0].lock);
        doze(hold_microseconds);
        tsx_unlock(&actor->trial->locks[0].lock);
    }
    use_lock(actor->trial, actor->index, SECTIONS);
}

static void lemmings(struct trial *trial)
{
    run_actors(trial, THREADS, hold_once_midway);
}

/* Whether the others spin, sleep or starve meanwhile, they must all go back to eliding. */
Test(elision, one_real_acquisition_does_not_make_lemmings)
{
    for (hold_microseconds = 1; hold_microseconds <= 10000; hold_microseconds *= 10) {
        tsx_stats_t stats = run(lemmings, TSX_BACKEND_RTM);
        cr_expect(stats.fallbacks >= 1 && stats.fallbacks <= 2 * THREADS, "%ld us: %lu fell back",
                  hold_microseconds, stats.fallbacks);
        cr_expect_geq(stats.contended, THREADS - 1);
        stats = run(lemmings, TSX_BACKEND_HLE);
        cr_expect_leq(stats.fallbacks, stats.acquisitions / 20, "%ld us: %lu fell back",
                      hold_microseconds, stats.fallbacks);
    }
}

static void read_after_one_writer(struct actor *actor)
{
    tsx_rwlock_t *lock = &actor->trial->locks[0].rwlock;
    for (int i = 0; i < 3 * SECTIONS; i++) {
        bool writes = actor->index == 0 && i == SECTIONS;
        CHECK(actor->trial, (writes ? tsx_wrlock(lock) : tsx_rdlock(lock)) == 0);
        if (writes)
            doze(1);
        tsx_sim_compute(500);
        tsx_rwunlock(lock);
    }
}

static void reading_lemmings(struct trial *trial)
{
    run_actors(trial, THREADS, read_after_one_writer);
}

/* Readers that hold the lock for real leave it open, but abort the others as they come and go. */
Test(elision, readers_recover_too)
{
    FOR_EACH_ELIDING_BACKEND (backend) {
        tsx_stats_t stats =
            run_with(reading_lemmings, &writer_subject, backend, TSX_POLICY_ADAPTIVE);
        cr_expect_leq(stats.fallbacks, stats.acquisitions / 20, "%s: %lu fell back",
                      tsx_backend_name(backend), stats.fallbacks);
    }
}

Test(elision, readers_do_not_recover_by_luck)
{
    FOR_EACH_ELIDING_BACKEND (backend) {
        tsx_stats_t total = TSX_STATS_INIT;
        for (seed = 1; seed <= 10; seed++) {
            tsx_stats_t stats =
                run_with(reading_lemmings, &writer_subject, backend, TSX_POLICY_ADAPTIVE);
            tsx_stats_add(&total, &stats);
        }
        cr_expect_leq(total.fallbacks, total.acquisitions / 20, "%s: %lu fell back",
                      tsx_backend_name(backend), total.fallbacks);
    }
}

static void use_once(struct actor *actor)
{
    use_lock(actor->trial, 0, 1);
}

static void release_sleepers(struct trial *trial)
{
    struct actor sleepers[THREADS];
    tsx_lock(&trial->locks[0].lock);
    for (uint32_t i = 0; i < THREADS; i++)
        actor_start(&sleepers[i], trial, i, use_once);
    doze(200);
    struct timespec soon = from_now(50);
    tsx_unlock(&trial->locks[0].lock);
    for (uint32_t i = 0; i < THREADS; i++)
        actor_join(&sleepers[i]);
    CHECK(trial, !has_passed(soon));
}

/* A nap ends by itself, so a lost wake may show only as a delay. Under `spin`, the release has to
 * get its turn at the line among the swaps. */
Test(elision, every_sleeper_is_woken_in_turn)
{
    FOR_EACH_BACKEND (backend)
        cr_expect_eq(run(release_sleepers, backend).contended, THREADS);
}

static void touch_fresh_pages(struct trial *trial)
{
    enum {
        PAGE = 4096,
        PAGES = 4
    };
    volatile char *pages =
        mmap(NULL, PAGES * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    for (int i = 0; i < 10 * PAGES; i++) {
        tsx_lock(&trial->locks[0].lock);
        pages[i % PAGES * PAGE]++;
        tsx_unlock(&trial->locks[0].lock);
    }
    CHECK(trial, pages[0] == 10);
}

Test(elision, a_fresh_page_costs_one_abort)
{
    tsx_stats_t stats = run(touch_fresh_pages, TSX_BACKEND_RTM);
    cr_expect(stats.aborts[TSX_ABORT_OTHER] == 4 && stats.fallbacks == 4 && stats.commits == 36);
}

enum {
    OUTAGE = 20000,
    AFTERWARDS = 5000
};

static void outage(struct trial *trial)
{
    use_lock(trial, 0, 10);
    tsx_sim_abort_always(true);
    use_lock(trial, 0, OUTAGE);
    tsx_sim_abort_always(false);
    use_lock(trial, 0, AFTERWARDS);
}

Test(elision, when_everything_aborts_it_stops_trying_and_later_resumes)
{
    FOR_EACH_ELIDING_BACKEND (backend) {
        tsx_stats_t stats = run(outage, backend);
        cr_expect_lt(stats.aborted, OUTAGE / 100, "%lu", stats.aborted);
        cr_expect_gt(stats.skipped, OUTAGE * 99 / 100);
        cr_expect_gt(stats.commits, 10 + AFTERWARDS * 9 / 10, "%lu", stats.commits);
    }
}

Test(elision, the_other_policies_give_up_for_good_or_never)
{
    tsx_stats_t stats = run_with(outage, &plain_subject, TSX_BACKEND_RTM, TSX_POLICY_GIVE_UP);
    cr_expect(stats.commits == 10 && stats.aborted < OUTAGE / 100);
    stats = run_with(outage, &plain_subject, TSX_BACKEND_RTM, TSX_POLICY_FIXED);
    cr_expect(stats.commits == 10 + AFTERWARDS && stats.aborted >= OUTAGE && stats.skipped == 0);
}

static void wait_briefly(struct trial *trial)
{
    struct timespec deadline = from_now(50);
    tsx_lock(&trial->locks[0].lock);
    tsx_cond_timedwait(&trial->conds[0], &trial->locks[0].lock, &deadline);
    tsx_unlock(&trial->locks[0].lock);
}

Test(elision, a_condition_wait_aborts_once_and_is_not_retried)
{
    tsx_stats_t stats = run(wait_briefly, TSX_BACKEND_RTM);
    cr_expect(stats.aborted == 1 && stats.aborts[TSX_ABORT_EXPLICIT] == 1 && stats.fallbacks == 1);
}

static void nest_deeply(struct trial *trial)
{
    for (int i = 0; i < 20; i++)
        tsx_lock(&trial->locks[i].lock);
    for (int repeat = 0; repeat < 100; repeat++) {
        tsx_lock(&trial->locks[20].lock);
        tsx_unlock(&trial->locks[20].lock);
    }
    for (int i = 0; i < 20; i++)
        tsx_unlock(&trial->locks[i].lock);
}

static void observer(const tsx_acquisition_t *acquisition)
{
    CHECK(&explored, !tsx_sim_xtest());
    explored.cells[0].value += (long)acquisition->stats->commits;
    explored.cells[1].value++;
}

static void nest_observed(struct trial *trial)
{
    tsx_observe(observer);
    nest_deeply(trial);
}

Test(elision, nesting_is_not_bound_by_the_processor_and_is_observed_afterwards)
{
    cr_expect_eq(run(nest_observed, TSX_BACKEND_RTM).commits, 120);
    cr_expect_eq(explored.cells[0].value, 120);
    cr_expect_eq(explored.cells[1].value, 2, "one report for each call site");
}

static void in_own_transaction(struct trial *trial)
{
    use_lock(trial, 0, 1);
    CHECK(trial, tsx_sim_xbegin() == TSX_SIM_STARTED);
    use_lock(trial, 0, 1);
    CHECK(trial, tsx_sim_xtest());
    tsx_sim_xend();
}

Test(elision, locks_work_in_a_transaction_of_the_program_s_own)
{
    FOR_EACH_BACKEND (backend)
        cr_expect_eq(run(in_own_transaction, backend).acquisitions, 2);
}
