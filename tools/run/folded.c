/* A line for each stack: "main;push;queue_lock;waiting 1200", weighted in nanoseconds. */
#include <stdlib.h>

#include "outputs.h"
#include "support/text.h"
#include "tools/common/lasting.h"
#include "tools/common/stored.h"

static void add_name(FILE *line, const char *name)
{
    for (; *name != '\0'; name++)
        fputc(*name == ';' ? ':' : *name, line);
    fputc(';', line);
}

/* All but the last word. The caller frees it. */
static char *fold(const struct profile *profile, const struct lock *lock, uint32_t stack)
{
    struct draft draft;
    FILE *line = draft_open(&draft);
    location_t calls[FULL_DEPTH];
    for (size_t i = names_unfold(profile->names, stack, calls); i-- > 0;) {
        const json_t *frames = names_call(profile->names, calls[i]);
        for (size_t j = json_array_size(frames); j-- > 0;) {
            const json_t *frame = json_array_get(frames, j);
            add_name(line, field_text(frame, "function", NULL) ?: place_text(frame));
        }
    }
    add_name(line, lock->name);
    return text_scrub(draft_close(&draft));
}

static void write_line(FILE *stream, const char *stack, const char *state, double seconds)
{
    if (seconds >= 1e-9)
        fprintf(stream, "%s%s %.0f\n", stack, state, seconds * 1e9);
}

/* Stacks that differ only in their lines read the same here, and are added up. */
static void write_lock(FILE *stream, const struct profile *profile, const struct lock *lock)
{
    json_t *sums = json_object();
    for (const struct site *site = lock->sites; site != NULL; site = site->next) {
        char *stack = fold(profile, lock, site->stack);
        double waiting = 0, holding = 0;
        json_unpack(json_object_get(sums, stack), "[f, f]", &waiting, &holding);
        waiting += run_seconds(profile->run, site->counts[COUNT_WAIT]);
        holding += run_seconds(profile->run, site->counts[COUNT_HOLD]);
        json_object_set_new(sums, stack, json_pack("[f, f]", waiting, holding));
        free(stack);
    }
    FOR_EACH_KEY (stack, sums) {
        const json_t *sum = json_object_get(sums, stack);
        write_line(stream, stack, "waiting", json_real_value(json_array_get(sum, 0)));
        write_line(stream, stack, "holding", json_real_value(json_array_get(sum, 1)));
    }
    json_decref(sums);
}

void write_folded(FILE *stream, const struct profile *profile)
{
    for (size_t i = 0; i < profile->lock_count; i++)
        write_lock(stream, profile, profile->locks[i]);
}
