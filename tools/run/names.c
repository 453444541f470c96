#include "names.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "support/json.h"
#include "tools/common/lasting.h"
#include "tools/common/stored.h"

struct module {
    const char *path; /* NULL until it is asked about */
    bool has_changed, is_opened;
    struct tsx_debug_info *symbols;
};

struct names {
    const struct record *record;
    struct module modules[RECORD_MODULES];
    json_t *calls;   /* by location */
    json_t *changed; /* paths, as keys */
    json_t *no_call; /* see names_place_among() */
};

struct names *names_open(const struct record *record)
{
    struct names *names = lasting_array(1, sizeof *names);
    names->record = record;
    names->calls = json_object();
    names->changed = json_object();
    names->no_call = json_pack("[{}]");
    return names;
}

static bool is_unchanged(const char *path, const struct record_module *loaded)
{
    struct stat now;
    return stat(path, &now) == 0 && S_ISREG(now.st_mode) && (uint64_t)now.st_size == loaded->size &&
           (uint64_t)now.st_mtim.tv_sec * 1000000000 + (uint64_t)now.st_mtim.tv_nsec ==
               loaded->modified_ns;
}

static struct module *module_at(struct names *names, location_t location)
{
    const uint32_t id = location_module(location);
    struct module *module = &names->modules[id];
    const struct record_module *loaded = &names->record->modules[id];
    if (module->path != NULL || id == 0 || loaded->path[0] == '\0')
        return module;

    const char *path = phrase("%.*s", (int)sizeof loaded->path, loaded->path);
    char canonical[PATH_MAX];
    module->path = realpath(path, canonical) != NULL ? phrase("%s", canonical) : path;
    module->has_changed = !is_unchanged(path, loaded);
    module->is_opened = *path != '/'; /* the vDSO has no file */
    return module;
}

static struct tsx_debug_info *symbols_at(struct names *names, location_t location)
{
    struct module *module = module_at(names, location);
    if (module->path == NULL || module->is_opened)
        return module->symbols;
    module->is_opened = true;
    if (module->has_changed)
        json_object_set_new_nocheck(names->changed, module->path, json_true());
    else
        module->symbols = tsx_debug_open_file(module->path);
    return module->symbols;
}

const char *names_module(struct names *names, location_t location)
{
    return module_at(names, location)->path;
}

json_t *names_changed_modules(const struct names *names)
{
    return names->changed;
}

const char *names_variable(struct names *names, location_t location, size_t *offset)
{
    return tsx_debug_variable(symbols_at(names, location), (const void *)location_offset(location),
                              offset);
}

size_t names_unfold(const struct names *names, uint32_t stack, location_t calls[FULL_DEPTH])
{
    /* The record links them from the outermost inwards. */
    size_t first = FULL_DEPTH;
    while (stack != 0 && first > 0) {
        const uint64_t key = names->record->stack_keys[stack % RECORD_STACKS];
        calls[--first] = stack_outermost(key);
        stack = stack_inner(key);
    }
    memmove(calls, calls + first, (FULL_DEPTH - first) * sizeof *calls);
    return FULL_DEPTH - first;
}

json_t *names_call(struct names *names, location_t returns_to)
{
    char key[24];
    snprintf(key, sizeof key, "%" PRIx64, returns_to);
    json_t *frames = json_object_get(names->calls, key);
    if (frames != NULL)
        return frames;
    frames = tsx_describe_call(&(struct tsx_call){
        .symbols = symbols_at(names, returns_to),
        .address = (const void *)location_offset(returns_to),
        .module = names_module(names, returns_to),
        .offset = location_offset(returns_to),
    });
    json_object_set_new(names->calls, key, frames);
    return frames;
}

/* Naming a call is slow, and the place is usually in the first or second. So they are added one at
 * a time, before a blank one, which passes for the user's and is chosen if they do not suffice. */
json_t *names_place_among(struct names *names, const location_t *calls, size_t count,
                          size_t wrappers, enum tsx_deed deed)
{
    json_t *named = json_pack("[O]", names->no_call);
    json_t *place = NULL;
    for (size_t i = 0; i < count && field_text(place, "offset", NULL) == NULL; i++) {
        json_array_insert(named, i, names_call(names, calls[i]));
        json_decref(place);
        place = i < wrappers ? NULL : tsx_describe_place(named, wrappers, deed);
    }
    if (field_text(place, "offset", NULL) == NULL) {
        json_decref(place);
        json_array_remove(named, count);
        place = tsx_describe_place(named, wrappers, deed);
    }
    json_decref(named);
    return place;
}

json_t *names_place(struct names *names, uint32_t stack, size_t wrappers, enum tsx_deed deed)
{
    location_t calls[FULL_DEPTH];
    const size_t count = names_unfold(names, stack, calls);
    return names_place_among(names, calls, count, wrappers, deed);
}

const char *place_text(const json_t *place)
{
    const char *function = field_text(place, "function", NULL);
    const char *file = field_text(place, "file", NULL);
    const char *module = field_text(place, "module", NULL);
    const double line = field_number(place, "line");
    if (file != NULL && line > 0)
        return function != NULL ? phrase("%s:%.0f (%s)", basename(file), line, function)
                                : phrase("%s:%.0f", basename(file), line);
    if (module == NULL)
        return "unknown code";
    const char *address = phrase("%s+%s", basename(module), field_text(place, "offset", ""));
    return function != NULL ? phrase("%s (%s)", function, address) : address;
}

const char *place_key(const json_t *place)
{
    const double line = field_number(place, "line");
    if (line > 0)
        return phrase("%s:%.0f", field_text(place, "file", ""), line);
    return phrase("%s+%s", field_text(place, "module", ""), field_text(place, "offset", ""));
}
