/* tsx-replay FILE: runs the script in that file, and writes the outcome there. Only for tsx-run. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "replay.h"
#include "support/program.h"

static struct replay *map_replay(const char *path)
{
    struct stat file;
    int descriptor = open(path, O_RDWR);
    if (descriptor < 0 || fstat(descriptor, &file) != 0 || file.st_size != sizeof(struct replay))
        return NULL;
    void *replay =
        mmap(NULL, sizeof(struct replay), PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    return replay != MAP_FAILED ? replay : NULL;
}

static uint32_t step_at(const struct replay *replay, const void *site)
{
    size_t offset = (uintptr_t)site - (uintptr_t)replay->script.steps;
    return offset < sizeof replay->script.steps ? (uint32_t)(offset / sizeof(struct replay_step))
                                                : REPLAY_STEPS;
}

/* The library's own transactions, which test for TSX, have no label and no step. */
static void add_finding(struct replay *replay, const char *label, struct replay_finding finding)
{
    struct replay_outcome *outcome = &replay->outcome;
    finding.lock_class = (uint32_t)strtoul(label, NULL, 10);
    if (*label != '\0' && finding.victim < REPLAY_STEPS && finding.aggressor < REPLAY_STEPS &&
        outcome->finding_count < REPLAY_FINDINGS)
        outcome->findings[outcome->finding_count++] = finding;
}

static void add_abort_site(const tsx_sim_abort_site_t *site, void *replay)
{
    add_finding(replay, site->label,
                (struct replay_finding){.cause = site->cause,
                                        .count = site->count,
                                        .victim = step_at(replay, site->site)});
}

static void add_conflicts(struct replay *replay)
{
    const tsx_sim_conflict_t *conflict;
    for (size_t i = 0; (conflict = tsx_sim_conflict(i)) != NULL; i++)
        add_finding(replay, conflict->label,
                    (struct replay_finding){.cause = TSX_SIM_CONFLICT,
                                            .count = conflict->count,
                                            .victim = step_at(replay, conflict->victim.site),
                                            .aggressor = step_at(replay, conflict->requester.site),
                                            .victim_writes = conflict->victim.write,
                                            .aggressor_writes = conflict->requester.write,
                                            .false_sharing = conflict->false_sharing});
}

int main(int argc, char **argv)
{
    struct replay *replay = argc == 2 ? map_replay(argv[1]) : NULL;
    if (replay == NULL) {
        print_error(
            "this is a part of tsx-run --predict, and needs a script from the same version");
        return STATUS_USAGE;
    }
    replay->script.machine.cpu = "replay";
    for (enum contender contender = 0; contender < CONTENDERS; contender++) {
        const tsx_sim_report_t *report =
            tsx_sim_run(&replay->script.machine, perform, &(struct performance){replay, contender});
        if (report->outcome != TSX_SIM_DONE) {
            fputs(report->message, stderr);
            return STATUS_FAILED;
        }
        if (contender == CONTENDER_RTM) {
            tsx_sim_each_abort_site(REPLAY_FINDINGS / 2, add_abort_site, replay);
            add_conflicts(replay);
        }
    }
    return STATUS_DONE;
}
