/* From the record's locations and stacks to names in the source, by reading the modules' files.
 * Every answer is kept, and lasts until tsx-run ends. Any id or location is safe to ask about. */
#ifndef TOOLS_RUN_NAMES_H
#define TOOLS_RUN_NAMES_H

#include "libtsxlock/describe/place.h"
#include "libtsxlock/preload/record.h"

struct names *names_open(const struct record *record);

/* Fills `calls` with a stack's return addresses, innermost first, and returns how many. */
size_t names_unfold(const struct names *names, uint32_t stack, location_t calls[FULL_DEPTH]);

/* The frames of the call that returns to there, as tsx_describe_call() gives them. */
json_t *names_call(struct names *names, location_t returns_to);

/* The user's place among calls, or in a stack, whose first `wrappers` are known to be wrappers.
 * Each returns a new reference to a new object. With no call, all of the place is null. */
json_t *names_place_among(struct names *names, const location_t *calls, size_t count,
                          size_t wrappers, enum tsx_deed deed);
json_t *names_place(struct names *names, uint32_t stack, size_t wrappers, enum tsx_deed deed);

/* The static variable at a location, or NULL. `offset` receives how far into it that is. */
const char *names_variable(struct names *names, location_t location, size_t *offset);

/* The canonical path of a location's module, or NULL. */
const char *names_module(struct names *names, location_t location);

/* As its keys, the paths of modules that gave no names, since they have changed or gone. */
json_t *names_changed_modules(const struct names *names);

/* A place for a person to read: "queue.c:26 (new_queue)", "push (app+0x11a9)" or "app+0x11a9". */
const char *place_text(const json_t *place);

/* Equal for two places on one line of source, or else at one address. */
const char *place_key(const json_t *place);

#endif
