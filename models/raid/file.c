/* WARPED's RAID file: three counts, and then that many disks, forks and sources. */
#include "raid/raid.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The format has no mark between its lists, so a wrong count shows as a word out of place. Every
 * message therefore says which entry, of how many, was being read. */
struct reader {
    struct raid *raid;
    pdes_text_t *text;
    const char *kind;
    size_t number, count;
    char what[96];
};

static const char *field(struct reader *reader, const char *name)
{
    snprintf(reader->what, sizeof reader->what, "%s %s %zu of %zu", name, reader->kind,
             reader->number, reader->count);
    return reader->what;
}

static uint32_t read_count(struct reader *reader, const char *name, uint32_t least, uint32_t most)
{
    const char *word = pdes_text_token(reader->text);
    return (uint32_t)pdes_text_count(reader->text, word, field(reader, name), least, most);
}

static const struct disk_type *read_type(struct reader *reader)
{
    const char *word = pdes_text_token(reader->text);
    const char *what = field(reader, "the disk type of");
    return &disk_types[pdes_text_choice(reader->text, word, what, DISK_TYPE_NAMES)];
}

static int read_new_name(struct reader *reader)
{
    struct names *names = &reader->raid->names;
    const char *word = pdes_text_token(reader->text);
    const char *name = pdes_text_word(reader->text, word, field(reader, "the name of"));
    size_t length = strlen(name);
    if (length > RAID_LONGEST_NAME)
        pdes_text_fail(reader->text, "a name is longer than the limit of %d bytes",
                       RAID_LONGEST_NAME);
    if (names_find(names, name, length) != NO_NAME)
        pdes_text_fail(reader->text, "%s is '%.60s', which is taken", reader->what, name);
    if (pdes_text_status(reader->text) != 0)
        return pdes_text_status(reader->text);
    return names_add(names, name, length) == NO_NAME ? ENOMEM : 0;
}

/* Reads the name of one of `count` LPs from `first` on, and returns which it is. */
static uint32_t read_reference(struct reader *reader, const char *role, size_t first, size_t count)
{
    const char *word = pdes_text_token(reader->text);
    const char *name = pdes_text_word(reader->text, word, field(reader, role));
    uint32_t id = names_find(&reader->raid->names, name, strlen(name));
    if (id >= first && id - first < count)
        return (uint32_t)(id - first);
    pdes_text_fail(reader->text, "expected %s, found '%.60s', which is not among the %zu listed",
                   reader->what, name, count);
    return 0;
}

static int read_disk(struct reader *reader)
{
    struct disk disk = {.type = read_type(reader), .fork = NO_NAME};
    return array_push(&reader->raid->disks, disk) ? 0 : ENOMEM;
}

static int read_fork(struct reader *reader)
{
    struct raid *raid = reader->raid;
    struct fork fork = {
        .first_member = (uint32_t)raid->members.count,
        .width = read_count(reader, "the number of disks of", 1, RAID_MOST_FORK_DISKS),
    };
    for (uint32_t member = 0; member < fork.width && pdes_text_status(reader->text) == 0;
         member++) {
        pdes_id_t disk = read_reference(reader, "a disk of", 0, raid->disks.count);
        if (raid->disks.items[disk].fork == raid->forks.count)
            pdes_text_fail(reader->text, "disk '%.60s' is in this fork twice",
                           names_text(&raid->names, disk));
        raid->disks.items[disk].fork = (uint32_t)raid->forks.count;
        if (!array_push(&raid->members, disk))
            return ENOMEM;
    }
    read_count(reader, "the start disk, after the disks, of", 0, UINT32_MAX);
    return array_push(&raid->forks, fork) ? 0 : ENOMEM;
}

static int read_source(struct reader *reader)
{
    struct raid *raid = reader->raid;
    struct source source = {0};
    source.fork = read_reference(reader, "the fork of", raid->disks.count, raid->forks.count);
    source.type = read_type(reader);
    source.requests = read_count(reader, "the number of requests of", 0, RAID_MOST_REQUESTS);
    read_count(reader, "the start disk of", 0, UINT32_MAX);
    return array_push(&raid->sources, source) ? 0 : ENOMEM;
}

static int read_list(struct reader *reader, const char *kind, size_t count,
                     int (*read_rest)(struct reader *reader))
{
    int status = 0;
    reader->kind = kind;
    reader->count = count;
    for (reader->number = 1; reader->number <= count && status == 0; reader->number++) {
        status = read_new_name(reader);
        if (status == 0)
            status = read_rest(reader);
    }
    return status != 0 ? status : pdes_text_status(reader->text);
}

static size_t read_total(pdes_text_t *text, const char *what)
{
    return pdes_text_count(text, pdes_text_token(text), what, 1, RAID_MOST_OF_A_KIND);
}

int raid_read(struct raid *raid, pdes_text_t *text)
{
    size_t disks = read_total(text, "the number of disks");
    size_t forks = read_total(text, "the number of forks");
    size_t sources = read_total(text, "the number of sources");

    struct reader reader = {.raid = raid, .text = text};
    int status = read_list(&reader, "disk", disks, read_disk);
    if (status == 0)
        status = read_list(&reader, "fork", forks, read_fork);
    if (status == 0)
        status = read_list(&reader, "source", sources, read_source);
    if (status != 0)
        return status;
    snprintf(reader.what, sizeof reader.what, "source %zu of %zu", sources, sources);
    pdes_text_expect_end(text, reader.what);
    return pdes_text_status(text);
}

void raid_destroy(struct raid *raid)
{
    names_destroy(&raid->names);
    free(raid->disks.items);
    free(raid->forks.items);
    free(raid->sources.items);
    free(raid->members.items);
}

void raid_generate(FILE *file, unsigned forks, unsigned width, unsigned sources)
{
    fprintf(file, "%u %u %u\n", forks * width, forks, sources);
    for (unsigned disk = 1; disk <= forks * width; disk++)
        fprintf(file, "Disk%u FUJITSU\n", disk);
    for (unsigned fork = 0; fork < forks; fork++) {
        fprintf(file, "Fork%u %u", fork + 1, width);
        for (unsigned member = 1; member <= width; member++)
            fprintf(file, " Disk%u", fork * width + member);
        fputs(" 1\n", file);
    }
    for (unsigned source = 1, fork = 1; source <= sources; source++) {
        fprintf(file, "Source%u Fork%u FUJITSU 20000 1\n", source, fork);
        fork = fork < forks ? fork + 1 : 1;
    }
}
