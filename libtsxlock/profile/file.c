#include "file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

char *tsx_profile_path(const char *folder, const char *pattern, bool forked)
{
    char *path = NULL;
    size_t size;
    FILE *stream = open_memstream(&path, &size);
    if (stream == NULL)
        return NULL;
    if (*pattern != '/' && folder != NULL)
        fprintf(stream, "%s/", folder);

    const char *rest = pattern;
    for (const char *mark; (mark = strstr(rest, "%p")) != NULL; rest = mark + 2)
        fprintf(stream, "%.*s%d", (int)(mark - rest), rest, (int)getpid());
    fputs(rest, stream);
    if (forked && rest == pattern)
        fprintf(stream, ".%d", (int)getpid());

    if (fclose(stream) == 0)
        return path;
    free(path);
    return NULL;
}

static int write_to(const char *path, const char *mode, const json_t *document)
{
    FILE *stream = fopen(path, mode);
    if (stream == NULL)
        return errno;
    errno = 0;
    bool written = json_dumpf(document, stream, JSON_INDENT(2) | JSON_REAL_PRECISION(12)) == 0 &&
                   fputc('\n', stream) != EOF;
    return fclose(stream) == 0 && written ? 0 : errno ?: EIO;
}

static int replace(const char *path, const json_t *document)
{
    char *temporary;
    if (asprintf(&temporary, "%s.%d.partial", path, (int)gettid()) < 0)
        return ENOMEM;
    unlink(temporary); /* left by an earlier thread with this id */
    int error = write_to(temporary, "wxe", document);
    if (error == 0 && rename(temporary, path) != 0)
        error = errno;
    if (error != 0)
        unlink(temporary);
    free(temporary);
    return error;
}

/* Such a name may lead to an ordinary file, which holds the program's other output too. */
static bool names_a_descriptor(const char *path)
{
    return strncmp(path, "/dev/std", 8) == 0 || strncmp(path, "/dev/fd/", 8) == 0 ||
           strncmp(path, "/proc/", 6) == 0;
}

int tsx_profile_save(const char *path, const json_t *document)
{
    struct stat status;
    if (stat(path, &status) == 0 && (!S_ISREG(status.st_mode) || names_a_descriptor(path))) {
        fflush(stdout); /* or what it still holds would be written over the profile */
        return write_to(path, "ae", document);
    }

    char *target = realpath(path, NULL); /* so that a symbolic link stays one */
    int error = replace(target != NULL ? target : path, document);
    free(target);
    return error;
}
