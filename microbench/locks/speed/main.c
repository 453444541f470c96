/* tsx-lock-speed: libtsxlock beside glibc, nsync and Concurrency Kit, on this machine. */
#include <stdio.h>
#include <string.h>

#include "compare.h"
#include "support/flags.h"
#include "support/program.h"

static const struct regime regimes[REGIMES] = {
    [PLAIN] = {"plain", EXCLUSIVE, THROUGHPUT, {1, 2, 8, 64}, 0},
    [READ] = {"read", READ_WRITE, THROUGHPUT, {1, 2, 8, 64}, 0},
    [BUFFER] = {"buffer", CONDITIONS, THROUGHPUT, {2, 8}, 2},
    [MIXED] = {"mixed", ALL_CALLS, WORST_WAIT, {64}, 0},
    [SLEEPER] = {"sleeper", EXCLUSIVE, LATE_WAKES, {2}, 0},
};

enum {
    DEFAULT_INSIDE = 50,
    DEFAULT_OUTSIDE = 500,
    /* Longer trials catch rare events, and give each thread of a crowd a time slice. */
    STRETCH = 5,
    CROWD = 16,
};

struct options {
    struct course course; /* no threads stands for each regime's own numbers */
    uint64_t trials;
    bool work_given;
    unsigned regimes, locks; /* a bit for each that was chosen */
    const struct contestant *contestants[MAX_CONTESTANTS + 1];
};

static const struct contestant **append(const struct contestant **end,
                                        const struct contestant *rows)
{
    while (rows->run)
        *end++ = rows++;
    return end;
}

static void list_contestants(const struct contestant **end)
{
    end = append(end, glibc_contestants);
#ifndef NSYNC_MISSING
    end = append(end, nsync_contestants);
#endif
#ifndef CK_MISSING
    end = append(end, ck_contestants);
#endif
    append(end, tsxlock_contestants());
}

static void drop_unchosen_contestants(struct options *options)
{
    size_t kept = 1; /* the baseline */
    for (size_t i = 1; options->contestants[i]; i++) {
        if (!options->locks || (options->locks & 1U << i))
            options->contestants[kept++] = options->contestants[i];
    }
    options->contestants[kept] = NULL;
}

static void compare_each_work(const struct options *options, struct course course)
{
    const struct regime *regime = &regimes[course.regime];
    if (regime->headline != THROUGHPUT || course.threads > CROWD)
        course.milliseconds *= STRETCH;
    if (regime->headline == LATE_WAKES) {
        course.inside = course.outside = 0; /* it times its own sections */
    } else if (!options->work_given) {
        compare(regime, &course, options->contestants, options->trials);
        course.inside = DEFAULT_INSIDE;
        course.outside = DEFAULT_OUTSIDE;
    }
    compare(regime, &course, options->contestants, options->trials);
}

static void run_regime(const struct options *options, enum regime_id id)
{
    const struct regime *regime = &regimes[id];
    unsigned asked = options->course.threads;
    if (asked == 1 && regime->threads[0] > 1) {
        printf("\n%s is left out: it needs two threads or more.\n", regime->name);
        return;
    }
    struct course course = options->course;
    course.regime = id;
    for (const unsigned *threads = asked ? (const unsigned[]){asked, 0} : regime->threads; *threads;
         threads++) {
        course.threads = *threads;
        compare_each_work(options, course);
    }
    course.threads = regime->threads_on_one_cpu;
    course.one_cpu = true;
    if (course.threads > 0 && (!asked || asked == course.threads))
        compare_each_work(options, course);
}

static unsigned choose_regime(const char *name)
{
    char choices[80] = "";
    for (int id = 0, length = 0; id < REGIMES; id++)
        length += sprintf(choices + length, "%s%s", id ? "|" : "", regimes[id].name);
    return 1U << flag_choice("--regime", name, choices);
}

static unsigned choose_locks(const struct contestant *const *contestants, const char *part,
                             const struct argp_state *state)
{
    unsigned chosen = 0;
    char names[MAX_CONTESTANTS * (sizeof contestants[0]->name + 3)] = "";
    for (int i = 0, length = 0; contestants[i]; i++) {
        chosen |= strstr(contestants[i]->name, part) ? 1U << i : 0;
        length += sprintf(names + length, "\n  %s", contestants[i]->name);
    }
    if (!chosen)
        argp_error(state, "--lock: '%s' is not part of any of these names:%s", part, names);
    return chosen;
}

enum {
    KEY_REGIME = 256,
    KEY_THREADS,
    KEY_LOCK,
    KEY_TRIALS,
    KEY_MILLISECONDS,
    KEY_INSIDE,
    KEY_OUTSIDE,
    KEY_CAPACITY,
    KEY_PIN,
};

static error_t parse_flag(int key, char *text, struct argp_state *state)
{
    struct options *options = state->input;
    if (key == KEY_REGIME)
        options->regimes |= choose_regime(text);
    else if (key == KEY_THREADS)
        options->course.threads = (unsigned)flag_count("--threads", text, 1, 1024);
    else if (key == KEY_LOCK)
        options->locks |= choose_locks(options->contestants, text, state);
    else if (key == KEY_TRIALS)
        options->trials = flag_count("--trials", text, 1, MAX_TRIALS);
    else if (key == KEY_MILLISECONDS)
        options->course.milliseconds = flag_count("--milliseconds", text, 1, 60000);
    else if (key == KEY_INSIDE)
        options->course.inside = flag_count("--inside", text, 0, 100000000);
    else if (key == KEY_OUTSIDE)
        options->course.outside = flag_count("--outside", text, 0, 100000000);
    else if (key == KEY_CAPACITY)
        options->course.capacity = flag_count("--capacity", text, 1, MAX_CAPACITY);
    else if (key == KEY_PIN)
        options->course.pinned = true;
    else
        return ARGP_ERR_UNKNOWN;
    options->work_given |= key == KEY_INSIDE || key == KEY_OUTSIDE;
    return 0;
}

static const struct argp_option flags[] = {
    {"regime", KEY_REGIME, "NAME", 0, "Run only this regime; may be repeated", 0},
    {"threads", KEY_THREADS, "N", 0, "Use N threads, in place of each regime's own numbers", 0},
    {"lock", KEY_LOCK, "TEXT", 0,
     "Run only glibc and the locks with TEXT in their names; may be repeated", 0},
    {"trials", KEY_TRIALS, "N", 0, "Interleaved trials of each lock (7)", 0},
    {"milliseconds", KEY_MILLISECONDS, "N", 0,
     "The length of a trial (30); five times that in mixed and sleeper, or with over 16 threads",
     0},
    {"inside", KEY_INSIDE, "N", 0, "Steps of an empty loop while the lock is held", 0},
    {"outside", KEY_OUTSIDE, "N", 0,
     "And between turns. With neither flag, it runs with no work, and with 50 inside and 500 "
     "outside",
     0},
    {"capacity", KEY_CAPACITY, "N", 0, "The items that the buffer holds (16)", 0},
    {"pin", KEY_PIN, NULL, 0, "Keep each thread on the CPU that it starts on", 0},
    {0},
};

static const char help[] =
    "Time libtsxlock's locks beside those of glibc, nsync and Concurrency Kit (ck).\v"
    "Regimes:\n"
    "  plain    lock, increment and unlock\n"
    "  read     20 reads under a read lock; one turn in 100 writes\n"
    "  buffer   producers and consumers, with two condition variables\n"
    "  mixed    every call at random; the ratios compare each trial's worst wait\n"
    "  sleeper  releases aimed at a waiter that is going to sleep; late/s counts\n"
    "           the waits that went on for over 1 ms with the lock free, not\n"
    "           counting time spent waiting for a CPU\n\n"
    "Times and ratios are medians of the trials, and lower is better. The best peer is the best "
    "lock that is not libtsxlock's. The least share is the turns of the thread that had fewest, "
    "over an even share. A wait includes one reading of the clock.\n\n"
    "Examples:\n"
    "  tsx-lock-speed --regime plain --threads 2 --inside 1000 --outside 1000\n"
    "  tsx-lock-speed --regime mixed --regime sleeper --lock nsync --lock auto\n"
    "  LD_LIBRARY_PATH=other/lib tsx-lock-speed --regime buffer --capacity 1";

int main(int argc, char **argv)
{
    static const struct argp argp = {.options = flags, .parser = parse_flag, .doc = help};
    struct options options = {.course = {.milliseconds = 30, .capacity = 16}, .trials = 7};
    list_contestants(options.contestants);
    flags_parse(&argp, argc, argv, 0, &options);
    drop_unchosen_contestants(&options);

    introduce_tsxlock();
#ifdef NSYNC_MISSING
    puts("nsync is left out: " NSYNC_MISSING ".");
#endif
#ifdef CK_MISSING
    puts("Concurrency Kit is left out: " CK_MISSING ".");
#endif
    for (enum regime_id id = 0; id < REGIMES; id++) {
        if (!options.regimes || (options.regimes & 1U << id))
            run_regime(&options, id);
    }
    return program_finish(STATUS_DONE);
}
