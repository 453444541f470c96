#include "inputs.h"

#include <errno.h>
#include <fts.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "support/program.h"
#include "tools/common/stored.h"

static const struct kind {
    const char *name;
    const char *required; /* a key without which the file is not one of these */
    section_t *section;
} kinds[] = {
    {"simulation", "events", simulation_section},
    {"sweep", "cells", sweep_section},
    {"bench", "benchmarks", bench_section},
    {"profile", "locks", profile_section},
    {"info", "machine", info_section},
};

static const struct kind *kind_of(const json_t *result)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (field_is(result, "kind", kinds[i].name))
            return &kinds[i];
    return NULL;
}

/* A sweep's record of a run holds the run's own result. */
static json_t *load_result(const char *path, struct stored_error *error)
{
    json_t *result = stored_load(path, error);
    json_t *inner = json_array_get(json_object_get(result, "results"), 0);
    if (field_is(result, "kind", "run") && json_is_object(inner)) {
        json_incref(inner);
        json_decref(result);
        result = inner;
    }
    const struct kind *kind = kind_of(result);
    if (!result || (kind && json_object_get(result, kind->required)))
        return result;
    if (kind)
        *error = (struct stored_error){
            STORED_DAMAGED, phrase("%s: this %s lacks \"%s\"", path, kind->name, kind->required)};
    else if (field_is(result, "kind", "run"))
        *error = (struct stored_error){STORED_FOREIGN,
                                       phrase("%s: this run left no result: %s", path,
                                              field_text(result, "reason", "it was only timed"))};
    else
        *error = (struct stored_error){
            STORED_FOREIGN,
            phrase("%s: cannot report a \"%s\", only a simulation, sweep, bench, profile or info",
                   path, field_text(result, "kind", ""))};
    json_decref(result);
    return NULL;
}

static bool add_file(struct input **link, const char *path, const struct stat *file,
                     struct stored_error *error)
{
    for (; *link; link = &(*link)->next)
        if ((*link)->file.st_dev == file->st_dev && (*link)->file.st_ino == file->st_ino)
            return true;
    json_t *result = load_result(path, error);
    if (!result)
        return false;
    *link = lasting_array(1, sizeof **link);
    **link = (struct input){phrase("%s", path), *file, result, kind_of(result)->section, NULL};
    return true;
}

static int by_name(const FTSENT **left, const FTSENT **right)
{
    return strverscmp((*left)->fts_name, (*right)->fts_name);
}

/* Hidden files, and the runs that a sweep's summary stands for. */
static bool is_passed_over(const FTSENT *entry)
{
    return entry->fts_level > 0 &&
           (entry->fts_name[0] == '.' ||
            (strcmp(entry->fts_name, "runs") == 0 &&
             access(phrase("%s/../sweep.json", entry->fts_path), F_OK) == 0));
}

static bool add_entry(struct input **inputs, const FTSENT *entry, bool *found)
{
    const char *extension = strrchr(entry->fts_name, '.');
    bool named = entry->fts_level == 0, is_json = extension && strcasecmp(extension, ".json") == 0;
    switch (entry->fts_info) {
    case FTS_DNR:
    case FTS_ERR:
    case FTS_NS:
        print_error("%s: %s", entry->fts_path, strerror(entry->fts_errno));
        return false;
    case FTS_D:
    case FTS_DC:
    case FTS_DP:
        return true;
    default:
        break;
    }
    if (!named && !(is_json && entry->fts_info == FTS_F))
        return true;
    struct stored_error error;
    if (add_file(inputs, entry->fts_path, entry->fts_statp, &error)) {
        *found = true;
        return true;
    }
    /* Other JSON is an error if it was named, and is passed over if it was found in a folder. */
    bool foreign = !named && error.fault == STORED_FOREIGN;
    if (foreign)
        print_warning("%s; left out", error.message);
    else
        print_error("%s", error.message);
    return foreign;
}

bool inputs_add(struct input **inputs, const char *path)
{
    FTS *walk = fts_open((char *[]){phrase("%s", path), NULL}, FTS_LOGICAL, by_name);
    if (!walk) {
        print_error("'%s': %s", path, strerror(errno));
        return false;
    }
    bool sound = true, found = false;
    for (FTSENT *entry; (entry = fts_read(walk));) {
        if (is_passed_over(entry))
            fts_set(walk, entry, FTS_SKIP);
        else
            sound &= add_entry(inputs, entry, &found);
    }
    fts_close(walk);
    if (sound && !found)
        print_error("found no result file (*.json) in %s", path);
    return sound && found;
}

void inputs_free(struct input *inputs)
{
    for (; inputs; inputs = inputs->next)
        json_decref(inputs->result);
}
