/* What a program's file tells about whether its locks can be seen. */
#ifndef TOOLS_RUN_INSPECT_H
#define TOOLS_RUN_INSPECT_H

#include <stdbool.h>

/* Each phrase follows the file's name, and is NULL if it does not apply. */
struct inspection {
    const char *path;       /* canonical: what really runs, past PATH and #! lines; or NULL */
    const char *obstacle;   /* why it cannot load the library: "is statically linked" */
    bool is_foreign;        /* and its dynamic linker would complain if it were asked to */
    const char *privileges; /* why it may refuse to: "is set-user-ID" */
    const char *own_locks;  /* which locks it has that are not pthread's */
};

struct inspection inspect_program(const char *name);

#endif
