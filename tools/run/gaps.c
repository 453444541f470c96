#include "gaps.h"

#include "support/text.h"
#include "tools/common/lasting.h"
#include "tools/common/stored.h"

/* Libraries take some locks as they start, whether or not the program has any use for them. */
enum {
    FEW_ACQUISITIONS = 100,
};

static const char survivors[] =
    "Processes that it started were still running when it ended, and what they do later is not "
    "seen. Keep a server in the foreground.";

static const char *file_name(const struct run *run, const struct inspection *program)
{
    return program->path != NULL ? basename(program->path) : run_program(run);
}

static const char *why_unseen(const struct run *run, const struct inspection *program)
{
    const char *name = file_name(run, program);
    const bool is_loaded = run->record->programs > 0;
    if (program->obstacle != NULL)
        return phrase("%s %s, so its locks cannot be seen.", name, program->obstacle);
    if (!is_loaded && program->privileges != NULL)
        return phrase("%s %s, so it loads no library that would watch its locks.", name,
                      program->privileges);
    if (!is_loaded)
        return phrase("%s did not load the library that would watch its locks.", name);
    return NULL;
}

const char *why_no_lock(const struct run *run, const struct inspection *program)
{
    const char *why =
        why_unseen(run, program) ?: phrase("%s took no pthread lock.", run_program(run));
    if (program->own_locks != NULL)
        why = phrase("%s It %s.", why, program->own_locks);
    return run->has_survivors ? joined(why, " ", survivors) : why;
}

static bool is_program_in_a_stack(const struct profile *profile, const char *path)
{
    location_t calls[FULL_DEPTH];
    for (size_t i = 0; i < profile->site_count; i++)
        for (size_t j = names_unfold(profile->names, profile->sites[i].stack, calls); j-- > 0;)
            if (strcmp(names_module(profile->names, calls[j]) ?: "", path) == 0)
                return true;
    return false;
}

static bool has_only_libraries_locks(const struct profile *profile, const char *path)
{
    uint64_t acquisitions = 0;
    for (size_t i = 0; i < profile->lock_count; i++)
        acquisitions += profile->locks[i]->counts[COUNT_DONE];
    return acquisitions < FEW_ACQUISITIONS && profile->record->programs == 1 && path != NULL &&
           !is_program_in_a_stack(profile, path);
}

static void note_program(const struct profile *profile, const struct inspection *program)
{
    const char *name = file_name(profile->run, program);
    if (program->obstacle != NULL)
        profile_add_limit(profile, "%s %s. These are only the locks of programs that it started.",
                          name, program->obstacle);
    else if (has_only_libraries_locks(profile, program->path))
        profile_add_limit(profile, "%s itself took no pthread lock. These are its libraries'.",
                          name);
    if (program->own_locks != NULL)
        profile_add_limit(profile, "%s %s.", name, program->own_locks);
    if (profile->run->has_survivors)
        profile_add_limit(profile, "%s", survivors);
}

static void note_lack_of_room(const struct profile *profile)
{
    const struct record *record = profile->record;
    if (profile->lock_of_group[0] != NULL)
        profile_add_limit(profile, "There was no room to tell all locks apart: \"%s\" is the rest.",
                          profile->lock_of_group[0]->name);
    if (profile->unplaced > 0)
        profile_add_limit(profile, "%s calls are left out, for lack of room for their sites.",
                          format_count(profile->unplaced).text);
    if (record->dropped > 0)
        profile_add_limit(profile, "%s calls are left out, because over %s threads ran at once.",
                          format_count(record->dropped).text, format_count(RECORD_SHEETS).text);
    if (recorded_flag(&record->short_of_stacks))
        profile_add_limit(profile, "Some call stacks were cut short for lack of room, so a site "
                                   "may be a wrapper's line, or unknown.");
}

static void note_timeline(const struct profile *profile)
{
    const struct run *run = profile->run;
    const struct record *record = profile->record;
    if (run->settings.timeline && record->spans_thinned != 0)
        profile_add_limit(profile, "From %.3f s on, the timeline has only long waits and holds.",
                          run_seconds(run, record->spans_thinned - run->settings.started));
    if (run->settings.timeline && record->spans_ended != 0)
        profile_add_limit(profile, "The timeline was full at %.3f s, and ends there.",
                          run_seconds(run, record->spans_ended - run->settings.started));
}

static void note_swap(const struct profile *profile, const struct lock *lock)
{
    if (lock->swapped && lock->on_glibc)
        profile_add_limit(profile, "Some of the locks of %s stayed with glibc.", lock->name);
    if (lock->bypassed)
        profile_add_limit(profile,
                          "Some code took %s by calling glibc directly, and --lock does not keep "
                          "that out. The program's results may be wrong.",
                          lock->name);
}

void note_gaps(const struct profile *profile, const struct inspection *program)
{
    note_program(profile, program);
    note_lack_of_room(profile);
    note_timeline(profile);
    for (size_t i = 0; i < profile->lock_count; i++)
        note_swap(profile, profile->locks[i]);
    json_t *changed = names_changed_modules(profile->names);
    FOR_EACH_KEY (path, changed)
        profile_add_limit(profile, "%s changed or went away during the run, so it gives no names.",
                          path);
}
