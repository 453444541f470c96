/* Notes: the output and the failures of an event, held until it commits. */
#ifndef PDES_CORE_NOTE_H
#define PDES_CORE_NOTE_H

#include "core/event.h"
#include "core/kernel.h"

struct note {
    struct note *next;
    /* In an event's newest note: those of the next event that is held, and whether it is void. */
    struct note *next_held;
    bool undone;
    uint32_t index; /* among its event's notes */
    bool fatal;     /* the bytes are the message of a failure, with its terminator */
    /* The key of the event that wrote it, with the note's size; the bytes follow as a payload. */
    alignas(EVENT_ALIGNMENT) struct event key;
};

static inline size_t note_bytes_for(size_t size)
{
    return offsetof(struct note, key) + event_bytes_for(size);
}

/* Puts all of `notes` in front of `*list`. */
void notes_join(struct note **list, struct note *notes);
void notes_free(struct pool *pool, struct note *notes);

/* Sorts committed notes, hands them to the caller of the run, and frees them. No earlier note may
 * be yet to come. The first failure stops the run, and what follows it is dropped. */
void notes_publish(struct kernel *kernel, struct pool *pool, struct note *notes);

#endif
