/* The order in which waiters get a lock, and how soon. */
#include <criterion/criterion.h>

#include "explore.h"

enum {
    THREADS = 6,
    SECTIONS = 50
};

static tsx_sim_config_t quiet_machine(uint64_t seed)
{
    tsx_sim_config_t machine;
    tsx_sim_config_init(&machine);
    machine.seed = seed;
    machine.interrupt_period = 0;
    return machine;
}

static uint64_t run(const tsx_sim_config_t *machine, void (*function)(struct trial *),
                    tsx_backend_t backend)
{
    struct scenario scenario = {"", function, &plain_subject, false};
    const char *failure = simulate(machine, scenario, backend, TSX_POLICY_ADAPTIVE);
    cr_assert_null(failure, "%s, seed %lu: %s", tsx_backend_name(backend), machine->seed, failure);
    return tsx_sim_report()->cycles;
}

static const tsx_backend_t queue_locks[] = {TSX_BACKEND_TICKET, TSX_BACKEND_MCS};

static void take_place(struct actor *actor)
{
    struct trial *trial = actor->trial;
    tsx_lock(&trial->locks[0].lock);
    CHECK(trial, trial->cells[0].value++ == actor->index);
    tsx_unlock(&trial->locks[0].lock);
}

static void arrive_in_order(struct trial *trial)
{
    struct actor actors[THREADS];
    tsx_lock(&trial->locks[0].lock);
    for (uint32_t i = 0; i < THREADS; i++) {
        actor_start(&actors[i], trial, i, take_place);
        doze(50);
    }
    tsx_unlock(&trial->locks[0].lock);
    for (uint32_t i = 0; i < THREADS; i++)
        actor_join(&actors[i]);
}

/* Counts the sections that follow one of the same thread, while all are at it. */
static void take_greedily(struct actor *actor)
{
    struct trial *trial = actor->trial;
    tsx_lock(&trial->locks[1].lock); /* the first call is slow */
    tsx_unlock(&trial->locks[1].lock);
    for (atomic_fetch_add(&trial->stage, 1); atomic_load(&trial->stage) < THREADS;)
        tsx_sim_pause();
    for (int i = 0; i < SECTIONS; i++) {
        tsx_lock(&trial->locks[0].lock);
        actor->done += trial->cells[0].value == actor->index + 1;
        trial->cells[0].value = actor->index + 1;
        tsx_sim_compute(300);
        tsx_unlock(&trial->locks[0].lock);
    }
}

static void compete(struct trial *trial)
{
    trial->cells[1].value = run_actors(trial, THREADS, take_greedily);
}

Test(waiting, queue_locks_serve_in_order_of_arrival)
{
    tsx_sim_config_t machine = quiet_machine(1);
    for (size_t i = 0; i < COUNT_OF(queue_locks); i++) {
        run(&machine, arrive_in_order, queue_locks[i]);
        run(&machine, compete, queue_locks[i]);
        cr_expect_leq(explored.cells[1].value, THREADS, "%ld repeats", explored.cells[1].value);
    }
    run(&machine, compete, TSX_BACKEND_CAS);
    cr_expect_gt(explored.cells[1].value, THREADS * SECTIONS / 2, "`cas` should overtake");
}

static void take_often(struct actor *actor)
{
    for (int i = 0; i < 40 * SECTIONS; i++) {
        tsx_lock(&actor->trial->locks[0].lock);
        tsx_sim_compute(300);
        tsx_unlock(&actor->trial->locks[0].lock);
        tsx_sim_compute(300);
    }
}

static void crowd(struct trial *trial)
{
    run_actors(trial, 2 * THREADS, take_often);
}

Test(waiting, queue_locks_stay_usable_with_more_threads_than_cpus)
{
    tsx_sim_config_t machine = quiet_machine(1);
    machine.cpus = 2;
    machine.preempt_period = 100000;
    uint64_t usual = run(&machine, crowd, TSX_BACKEND_MUTEX);
    for (size_t i = 0; i < COUNT_OF(queue_locks); i++) {
        uint64_t cycles = run(&machine, crowd, queue_locks[i]);
        cr_expect_lt(cycles, 2 * usual, "%lu against %lu", cycles, usual);
    }
}

static void hold_a_while(struct actor *actor)
{
    struct trial *trial = actor->trial;
    for (int round = 0; round < SECTIONS; round++) {
        tsx_lock(&trial->locks[0].lock);
        tsx_sim_compute(draw(actor, 200));
        tsx_unlock(&trial->locks[0].lock);
        /* Taking the lock again would hide a lost wake. */
        for (atomic_fetch_add(&trial->stage, 1); atomic_load(&trial->stage) < 2 * (round + 1);)
            doze(5);
    }
}

static void hand_over(struct trial *trial)
{
    run_actors(trial, 2, hold_a_while);
}

/* A holder that is preempted between the load and the store of its release erases the mark of a
 * thread that has gone to sleep meanwhile. If nothing woke that one, the run would never end. */
Test(waiting, a_release_that_erases_a_mark_wakes_the_sleeper_all_the_same)
{
    for (uint64_t seed = 1; seed <= 40; seed++) {
        tsx_sim_config_t machine = quiet_machine(seed);
        machine.preempt_period = 500;
        machine.cycle_limit = 20000000000;
        machine.preempt_cycles = 3000000;
        run(&machine, hand_over, TSX_BACKEND_CAS);
    }
}
