#include "inspect.h"

#include <elf.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "tools/common/lasting.h"

enum {
    MOST_INTERPRETERS = 5, /* Linux follows no more #! lines than this */
    FIRST_LINE_SIZE = 256,
};

/* A file's contents, or a part of them. */
struct bytes {
    const char *start;
    size_t size;
};

static bool is_executable(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

/* As execvp() searches. */
static const char *find_in_path(const char *name)
{
    if (strchr(name, '/') != NULL)
        return name;
    char *folders = phrase("%s", getenv("PATH") ?: "/bin:/usr/bin");
    for (const char *folder; (folder = strsep(&folders, ":")) != NULL;) {
        const char *path = joined(folder, "/", name);
        if (is_executable(path))
            return path;
    }
    return name;
}

/* Returns the path itself, unless it is a script. */
static const char *interpreter_of(const char *path)
{
    char line[FIRST_LINE_SIZE] = "";
    FILE *file = is_executable(path) ? fopen(path, "re") : NULL;
    if (file == NULL)
        return path;
    const bool is_script = fgets(line, sizeof line, file) != NULL && strncmp(line, "#!", 2) == 0;
    fclose(file);

    char *rest;
    const char *first = is_script ? strtok_r(line + 2, " \t\n", &rest) : NULL;
    if (first == NULL)
        return path;
    const char *second = strtok_r(NULL, " \t\n", &rest);
    if (strcmp(basename(first), "env") == 0 && second != NULL && *second != '-')
        return find_in_path(phrase("%s", second));
    return phrase("%s", first);
}

/* Empty unless all of it is there. */
static struct bytes part_of(struct bytes whole, uint64_t offset, uint64_t size)
{
    if (offset > whole.size || size > whole.size - offset)
        return (struct bytes){whole.start, 0};
    return (struct bytes){whole.start + offset, size};
}

/* Copies, since a damaged file need not be aligned. What is not there reads as zeroes. */
static void read_entry(struct bytes file, uint64_t table, size_t index, void *entry, size_t size)
{
    const struct bytes part = part_of(file, table + index * size, size);
    memset(entry, 0, size);
    memcpy(entry, part.start, part.size);
}

static bool contains(struct bytes bytes, const char *text)
{
    return memmem(bytes.start, bytes.size, text, strlen(text)) != NULL;
}

static struct bytes find_segment(struct bytes file, const Elf64_Ehdr *header, uint32_t type)
{
    for (size_t i = 0; i < header->e_phnum; i++) {
        Elf64_Phdr segment;
        read_entry(file, header->e_phoff, i, &segment, sizeof segment);
        if (segment.p_type == type)
            return part_of(file, segment.p_offset, segment.p_filesz);
    }
    return part_of(file, 0, 0);
}

static struct bytes find_section(struct bytes file, const Elf64_Ehdr *header, const char *name)
{
    Elf64_Shdr names, section;
    read_entry(file, header->e_shoff, header->e_shstrndx, &names, sizeof names);
    for (size_t i = 0; i < header->e_shnum; i++) {
        read_entry(file, header->e_shoff, i, &section, sizeof section);
        const struct bytes own = part_of(file, names.sh_offset + section.sh_name, strlen(name) + 1);
        if (own.size > 0 && memcmp(own.start, name, own.size) == 0)
            return part_of(file, section.sh_offset, section.sh_size);
    }
    return part_of(file, 0, 0);
}

static const char *find_own_locks(struct bytes file, const Elf64_Ehdr *header)
{
    static const char on_libtsxlock[] =
        "uses libtsxlock, whose locks only the profile library sees (see TSXLOCK_PROFILE)";
    static const struct {
        const char *section, *mark, *phrase;
    } signs[] = {
        {".go.buildinfo", "Go buildinf", "is written in Go, whose own locks are not pthread locks"},
        {".rodata", "/rustc/", "has Rust code, whose own Mutex is not a pthread lock"},
        {".rodata", "RUST_BACKTRACE", "has Rust code, whose own Mutex is not a pthread lock"},
        {".dynstr", "libtsxlock.so", on_libtsxlock},
        {".rodata", "TSXLOCK_BACKEND", on_libtsxlock},
    };
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (contains(find_section(file, header, signs[i].section), signs[i].mark))
            return signs[i].phrase;
    return NULL;
}

static void inspect_contents(struct inspection *found, struct bytes file)
{
    Elf64_Ehdr header;
    read_entry(file, 0, 0, &header, sizeof header);
    if (memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
        return;
    if (header.e_ident[EI_CLASS] != ELFCLASS64 || header.e_machine != EM_X86_64) {
        found->is_foreign = true;
        found->obstacle = header.e_ident[EI_CLASS] == ELFCLASS32 ? "is a 32-bit program"
                                                                 : "is not an x86-64 program";
        return;
    }
    const struct bytes linker = find_segment(file, &header, PT_INTERP);
    found->is_foreign = contains(linker, "ld-musl");
    if (found->is_foreign)
        found->obstacle = "is linked with musl, not glibc";
    else if (linker.size == 0 && strncmp(basename(found->path), "ld-", 3) != 0)
        found->obstacle = "is statically linked";
    found->own_locks = find_own_locks(file, &header);
}

static const char *find_privileges(const char *path, const struct stat *status)
{
    if (status->st_mode & S_ISUID)
        return "is set-user-ID";
    if (status->st_mode & S_ISGID)
        return "is set-group-ID";
    return getxattr(path, "security.capability", NULL, 0) > 0 ? "has file capabilities" : NULL;
}

struct inspection inspect_program(const char *name)
{
    const char *path = find_in_path(name);
    for (int i = 0; i < MOST_INTERPRETERS; i++)
        path = interpreter_of(path);

    char canonical[PATH_MAX];
    struct stat status;
    if (realpath(path, canonical) == NULL || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return (struct inspection){0};
    struct inspection found = {.path = phrase("%s", canonical),
                               .privileges = find_privileges(path, &status)};

    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return found;
    const size_t size = (size_t)status.st_size;
    void *contents = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    if (contents != MAP_FAILED) {
        inspect_contents(&found, (struct bytes){contents, size});
        munmap(contents, size);
    }
    return found;
}
