#include "support/scratch.h"

#include <criterion/criterion.h>
#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct kept {
    void *memory;
    struct kept *next;
};

static struct kept *volatile all_kept;
static char *folder;
static pid_t folder_owner;

void *keep(void *memory)
{
    struct kept *kept = malloc(sizeof *kept);
    if (memory == NULL || kept == NULL)
        abort();
    *kept = (struct kept){memory, all_kept};
    all_kept = kept;
    return memory;
}

const char *formatted(const char *format, ...)
{
    char *text;
    va_list values;
    va_start(values, format);
    int length = vasprintf(&text, format, values);
    va_end(values);
    return keep(length < 0 ? NULL : text);
}

size_t count_occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)) != NULL; text += strlen(part))
        count++;
    return count;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

static void remove_folder(void)
{
    if (getpid() == folder_owner)
        nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_folder(void)
{
    if (folder == NULL) {
        const char *parent = getenv("TMPDIR");
        folder = strdup(formatted("%s/tsxlock-test-XXXXXX", parent != NULL ? parent : "/tmp"));
        cr_assert(folder != NULL && mkdtemp(folder) != NULL, "mkdtemp: %s", strerror(errno));
        folder_owner = getpid();
        atexit(remove_folder);
    }
    return folder;
}

const char *scratch_path(const char *name)
{
    return formatted("%s/%s", scratch_folder(), name);
}

const char *scratch_bytes(const char *name, const void *bytes, size_t size)
{
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "we");
    cr_assert(file != NULL && fwrite(bytes, 1, size, file) == size && fclose(file) == 0,
              "cannot write %s: %s", path, strerror(errno));
    return path;
}

const char *scratch_file(const char *name, const char *text)
{
    return scratch_bytes(name, text, strlen(text));
}

const char *read_file(const char *path)
{
    FILE *file = fopen(path, "re");
    cr_assert(file != NULL, "cannot read %s: %s", path, strerror(errno));
    char *text, block[4096];
    size_t size, count;
    FILE *copy = open_memstream(&text, &size);
    while ((count = fread(block, 1, sizeof block, file)) > 0)
        fwrite(block, 1, count, copy);
    fclose(copy);
    fclose(file);
    return keep(text);
}

bool file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

size_t count_files(const char *path)
{
    DIR *entries = opendir(path);
    cr_assert(entries != NULL, "cannot list %s: %s", path, strerror(errno));
    size_t count = 0;
    for (const struct dirent *entry; (entry = readdir(entries)) != NULL;)
        count += strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
    closedir(entries);
    return count;
}

const char *test_data(const char *name)
{
    const char *path = formatted("%s/%s", TSX_TEST_DATA, name);
    if (!file_exists(path))
        cr_skip_test("%s is absent (see TSX_TEST_DATA)", name);
    return path;
}
