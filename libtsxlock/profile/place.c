#include "place.h"

#include <inttypes.h>
#include <stdlib.h>

#include "support/json.h"

struct place {
    json_t *frames;
    bool is_users;
};

/* A place begins at the user's innermost frame, if it has one. */
static void add_frame(const struct tsx_frame *frame, void *context)
{
    struct place *place = context;
    if (!place->is_users && tsx_debug_is_users(frame)) {
        place->is_users = true;
        json_array_clear(place->frames);
    }
    json_array_append_new(place->frames,
                          json_pack("{s:o, s:o, s:o}", "function", json_text(frame->function),
                                    "file", json_text(frame->file), "line",
                                    frame->line > 0 ? json_integer(frame->line) : json_null()));
}

json_t *tsx_profile_place(struct tsx_debug_info *symbols, const void *address)
{
    /* The return address itself may belong to the next line. */
    const char *call = (const char *)address - 1;
    json_t *frames = json_array();
    tsx_debug_frames(symbols, call, add_frame, &(struct place){.frames = frames});
    json_t *site = json_incref(json_array_get(frames, 0));
    json_array_remove(frames, 0);
    json_object_set_new(site, "inlined_into", frames);

    uintptr_t offset;
    const char *module = tsx_debug_module(call, &offset);
    char *path = module == NULL ? NULL : realpath(*module ? module : "/proc/self/exe", NULL);
    json_object_set_new(site, "module", json_text(path));
    json_object_set_new(site, "offset",
                        module == NULL ? json_null() : json_sprintf("%#" PRIxPTR, offset));
    free(path);
    return site;
}
