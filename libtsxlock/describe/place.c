#include "place.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "support/json.h"
#include "wrapper.h"

static void add_frame(const struct tsx_frame *frame, void *frames)
{
    json_array_append_new(frames,
                          json_pack("{s:o, s:o, s:o}", "function", json_text(frame->function),
                                    "file", json_text(frame->file), "line",
                                    frame->line > 0 ? json_integer(frame->line) : json_null()));
}

json_t *tsx_describe_call(const struct tsx_call *call)
{
    /* The return address itself may belong to the next line. */
    json_t *frames = json_array();
    tsx_debug_frames(call->symbols, (const void *)((uintptr_t)call->address - 1), add_frame,
                     frames);

    const char *module = call->module;
    char *path = module == NULL ? NULL : realpath(*module ? module : "/proc/self/exe", NULL);
    json_t *where =
        json_pack("{s:o, s:o}", "module", json_text(path ?: module), "offset",
                  module == NULL ? json_null() : json_sprintf("%#" PRIxPTR, call->offset - 1));
    for (size_t i = 0; i < json_array_size(frames); i++)
        json_object_update(json_array_get(frames, i), where);
    json_decref(where);
    free(path);
    return frames;
}

/* How much a frame tells the user, least first. */
enum worth {
    RUNTIME,
    SYSTEM_HEADER,
    WRAPPER,
    USERS,
};

static const char *text_of(const json_t *frame, const char *key)
{
    return json_string_value(json_object_get(frame, key));
}

static bool begins_with_any(const char *text, const char *const *starts)
{
    for (; text != NULL && *starts != NULL; starts++)
        if (strncmp(text, *starts, strlen(*starts)) == 0)
            return true;
    return false;
}

static enum worth worth_of(const json_t *frame, bool wraps, enum tsx_deed deed)
{
    static const char *const runtimes[] = {
        "libc.so",   "libc-2.",    "libpthread.so", "libpthread-2.", "libm.so",
        "libm-2.",   "ld-linux",   "ld-2.",         "linux-vdso",    "libstdc++.so",
        "libc++.so", "libc++abi.", "libgcc_s.so",   "libtsxlock",    NULL};
    static const char *const system_names[] = {"std::", "__gnu_cxx::", "__gthread", NULL};

    const char *module = text_of(frame, "module");
    const struct tsx_frame source = {text_of(frame, "function"), .file = text_of(frame, "file")};
    if (module != NULL && begins_with_any(basename(module), runtimes))
        return RUNTIME;
    if (source.file != NULL ? !tsx_debug_is_users(&source)
                            : begins_with_any(source.function, system_names))
        return SYSTEM_HEADER;
    return wraps || tsx_is_wrapper(source.function, deed) ? WRAPPER : USERS;
}

struct choice {
    const json_t *call;
    size_t frame;
    const json_t *passed; /* the frame within it, or NULL */
};

/* The user's innermost frame. If there is none, it is the outermost of the next best, which may be
 * a thread's own function. But the runtime's outermost is the same in every stack. */
static struct choice choose(const json_t *calls, size_t wrappers, enum tsx_deed deed)
{
    struct choice choice = {.call = json_array_get(calls, 0)};
    enum worth best = SYSTEM_HEADER;
    const json_t *passed = NULL;
    for (size_t i = 0; i < json_array_size(calls); i++) {
        const json_t *call = json_array_get(calls, i);
        for (size_t j = 0; j < json_array_size(call) && best != USERS; j++) {
            const json_t *frame = json_array_get(call, j);
            const enum worth worth = worth_of(frame, i < wrappers, deed);
            if (worth >= best) {
                best = worth;
                choice = (struct choice){call, j, passed};
            }
            passed = frame;
        }
    }
    return choice;
}

static json_t *copy_source(const json_t *frame)
{
    return json_pack("{s:O?, s:O?, s:O?}", "function", json_object_get(frame, "function"), "file",
                     json_object_get(frame, "file"), "line", json_object_get(frame, "line"));
}

json_t *tsx_describe_place(const json_t *calls, size_t wrappers, enum tsx_deed deed)
{
    const struct choice choice = choose(calls, wrappers, deed);
    json_t *outer = json_array();
    for (size_t i = choice.frame + 1; i < json_array_size(choice.call); i++)
        json_array_append_new(outer, copy_source(json_array_get(choice.call, i)));

    const json_t *frame = json_array_get(choice.call, choice.frame);
    json_t *place = copy_source(frame);
    json_object_update_new(place, json_pack("{s:o, s:O?, s:O?, s:O?}", "inlined_into", outer,
                                            "module", json_object_get(frame, "module"), "offset",
                                            json_object_get(frame, "offset"), "through",
                                            json_object_get(choice.passed, "function")));
    return place;
}
