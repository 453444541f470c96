/* A program with a wild pointer, which fills a part of each of the record's tables. Its argument is
 * a seed. Some entries lead to others, in circles too. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "libtsxlock/preload/record.h"

enum {
    ENTRIES = 64,
};

static uint64_t any_word(void)
{
    return (uint64_t)mrand48() << 32 ^ (uint64_t)mrand48();
}

static void scribble(void *start, size_t size)
{
    for (uint64_t *word = start; size >= sizeof *word; size -= sizeof *word)
        *word++ = any_word() >> (lrand48() % 64);
}

#define SCRIBBLE(table) scribble(table, ENTRIES * sizeof *(table))

int main(int argc, char **argv)
{
    const char *variable = getenv(RECORD_VARIABLE);
    if (argc < 2 || variable == NULL)
        return 1;
    const int file = open(strchr(variable, ':') + 1, O_RDWR);
    struct record *record = mmap(NULL, sizeof *record, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (record == MAP_FAILED)
        return 1;

    srand48(strtol(argv[1], NULL, 10));
    scribble(record, offsetof(struct record, module_keys));
    record->sheets_used %= ENTRIES; /* reading them all would take much memory */
    SCRIBBLE(record->stack_keys);
    SCRIBBLE(record->group_keys);
    SCRIBBLE(record->site_keys);
    SCRIBBLE(record->modules);
    SCRIBBLE(record->groups);
    SCRIBBLE(record->sites);
    SCRIBBLE(record->sheets);
    SCRIBBLE(record->spans);
    for (uint32_t id = 1; id < ENTRIES; id += 2) {
        record->stack_keys[id] = stack_key(lrand48() % ENTRIES, any_word() >> 22);
        record->site_keys[id] = site_key(id, lrand48() % ENTRIES, lrand48() % CALL_KINDS);
        record->spans[id].site = id;
    }
    _Exit(0);
}
