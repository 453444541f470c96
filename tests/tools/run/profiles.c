#include "profiles.h"

#include <ctype.h>
#include <unistd.h>

void skip_without_names(void)
{
    if (!HAVE_LIBDW)
        cr_skip_test("this build has no libdw");
}

json_t *entry_with(json_t *list, const char *key, json_t *value)
{
    json_t *found = NULL;
    size_t matches = 0;
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (json_equal(json_at(json_array_get(list, i), key), value)) {
            found = json_array_get(list, i);
            matches++;
        }
    }
    cr_assert_eq(matches, 1, "%zu entries have the %s %s in:\n%s", matches, key,
                 json_dumps(value, JSON_ENCODE_ANY), json_dumps(list, 0));
    json_decref(value);
    return found;
}

json_t *lock_named(json_t *profile, const char *name)
{
    return entry_with(json_at(profile, "locks"), "name", json_string(name));
}

json_t *lock_taken(json_t *profile, long times)
{
    return entry_with(json_at(profile, "locks"), "acquisitions", json_integer(times));
}

int line_of(const char *source, const char *comment)
{
    char *text = keep(strdup(read_file(formatted(SOURCE_FOLDER "/%s", source))));
    char *found = strstr(text, formatted("/* %s */\n", comment));
    cr_assert_not_null(found, "%s", comment);
    *found = '\0';
    return (int)count_occurrences(text, "\n") + 1;
}

const char *unwrapped(const char *text)
{
    char *joined = keep(strdup(text)), *end = joined;
    for (; *text != '\0'; text++)
        if (!isspace(*text) || !isspace(text[1]))
            *end++ = isspace(*text) ? ' ' : *text;
    *end = '\0';
    return joined;
}

void wait_for_file(const char *path)
{
    for (int tries = 0; !file_exists(path); tries++) {
        cr_assert_lt(tries, 60000, "%s never came", path);
        usleep(1000);
    }
}
