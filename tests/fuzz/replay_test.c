/* Replays one parser's kept inputs. Each is named for its verdict: accept-* or refuse-*. */
#include <glob.h>
#include <stdio.h>
#include <string.h>

#include <criterion/criterion.h>

#include "fuzz.h"

static void replay(const char *path)
{
    static char bytes[1 << 16];
    FILE *file = fopen(path, "rb");
    cr_assert_not_null(file, "%s", path);
    size_t size = fread(bytes, 1, sizeof bytes, file);
    cr_assert(feof(file), "%s is too large to keep", path);
    fclose(file);

    const char *verdict = fuzz_input(bytes, size) == 0 ? "/accept-" : "/refuse-";
    cr_expect(strncmp(strrchr(path, '/'), verdict, strlen(verdict)) == 0, "%s got the verdict %s",
              path, verdict + 1);
}

Test(kept_inputs, get_their_verdicts)
{
    glob_t found;
    cr_assert_eq(glob(KEPT_INPUTS "/*", 0, NULL, &found), 0, "nothing in %s", KEPT_INPUTS);
    for (size_t index = 0; index < found.gl_pathc; index++)
        replay(found.gl_pathv[index]);
    globfree(&found);
}
