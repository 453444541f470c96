/* The time that threads spend in code that the host runs unseen. It is measured on the host's
 * clock, so it is only reported: to charge for it would make every run different. */
#include <time.h>

#include "machine.h"

/* In nanoseconds. */
#define SHORT_CALL 250     /* the cost of a call has paid for this much */
#define GATES 300          /* the way out of the machine and back, on a slow host */
#define LONG_CALL 50000    /* the host may have run something else meanwhile */
#define CERTAIN 1000000    /* no interrupt of the host's takes this long */
#define NOTICEABLE 2000000 /* less in all is reported as none */

#define MISLEADING_SHARE 0.25

struct callee {
    const void *function;
    int64_t surplus;  /* of calls that were not short, over those that were */
    uint64_t certain; /* nanoseconds, in calls of at least that length */
    uint64_t other;
};

static struct {
    const void *function;
    uint64_t calls;
    uint64_t idle; /* the host thread's time off its CPU, when that was last read */
    bool undecoded;
} unseen;

static VECTOR(struct callee) callees;

static uint64_t read_host_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static uint64_t newly_idle(uint64_t now)
{
    uint64_t before = unseen.idle;
    unseen.idle = now - read_host_clock(CLOCK_THREAD_CPUTIME_ID);
    return unseen.idle > before ? unseen.idle - before : 0;
}

void tsim_unseen_reset(void)
{
    memset(&unseen, 0, sizeof unseen);
    callees.count = 0;
    tsim.unseen_since = 0;
    newly_idle(read_host_clock(CLOCK_MONOTONIC));
}

void tsim_lose_sight(struct thread *self, bool new_call)
{
    unseen.calls += new_call;
    unseen.function = self->call.target;
    tsim.changes++;
    self->limit = 0; /* so that its next hook calls tsim_sync() */
    tsim.unseen_since = read_host_clock(CLOCK_MONOTONIC);
}

static struct callee *find_callee(const void *function)
{
    for (size_t i = 0; i < callees.count; i++)
        if (callees.items[i].function == function)
            return &callees.items[i];
    RESERVE(callees, callees.count + 1);
    callees.items[callees.count] = (struct callee){.function = function};
    return &callees.items[callees.count++];
}

void tsim_end_unseen(void)
{
    uint64_t now = read_host_clock(CLOCK_MONOTONIC);
    uint64_t taken = now - tsim.unseen_since;
    tsim.unseen_since = 0;
    taken -= tsim_min(taken, GATES + SHORT_CALL + (taken > LONG_CALL ? newly_idle(now) : 0));

    struct callee *callee = find_callee(unseen.function);
    callee->surplus += taken > 0 ? 1 : -1;
    *(taken >= CERTAIN ? &callee->certain : &callee->other) += taken;
}

void tsim_note_undecoded(void)
{
    unseen.undecoded = true;
}

/* When a function that is mostly short takes a little longer, that is the host's noise. The machine
 * is so much slower than the host that the noise would add up to a share. */
static uint64_t time_in(const struct callee *callee)
{
    return callee->certain + (callee->surplus > 0 ? callee->other : 0);
}

/* To the nearest hundredth. */
static double unseen_share(void)
{
    double hidden = 0;
    for (size_t i = 0; i < callees.count; i++)
        hidden += (double)time_in(&callees.items[i]);
    double seen = (double)tsim_busy_cycles() * 1000 / tsim.config.megahertz;
    return hidden < NOTICEABLE ? 0 : (unsigned)(100 * hidden / (hidden + seen) + 0.5) / 100.0;
}

static const void *longest_callee(void)
{
    const struct callee *longest = callees.items;
    for (size_t i = 1; i < callees.count; i++)
        longest = time_in(&callees.items[i]) > time_in(longest) ? &callees.items[i] : longest;
    return longest->function;
}

static const char *warning(double share)
{
    if (!tsim_has_program())
        return "no code of the program was compiled for the machine, so the figures mean little: "
               "compile it with the flags of tsxlock-sim";
    if (unseen.undecoded)
        return "inline assembly or a library ran unseen, because the machine could not decode it "
               "(that needs a build with Zydis), so its locks and stores may have been missed";
    if (share < MISLEADING_SHARE)
        return NULL;
    static char text[3 * TSX_SIM_PLACE_SIZE];
    char name[TSX_SIM_PLACE_SIZE];
    bool named = *tsim_name_function(longest_callee(), name, sizeof name) != '\0';
    snprintf(text, sizeof text,
             "about %.0f%% of the time went to code that the machine did not see%s%s, so cycle "
             "counts and contention are not those of the program",
             100 * share, named ? ", such as " : "", name);
    return text;
}

void tsim_report_unseen(tsx_sim_report_t *report)
{
    report->unseen_calls = unseen.calls;
    report->unseen_share = unseen_share();
    report->warning = warning(report->unseen_share);
}
