/* For programs and tests that go through every backend, so that none has to list them. */
#ifndef TSXLOCK_BACKENDS_H
#define TSXLOCK_BACKENDS_H

#include <stdio.h>

#include <tsxlock/backend.h>

#define MAX_BACKENDS 16

/* The first from `backend` on that is a way to lock, unlike `default` and `auto`. */
static inline tsx_backend_t real_backend_from(tsx_backend_t backend)
{
    while (backend == TSX_BACKEND_DEFAULT || backend == TSX_BACKEND_AUTO)
        backend++;
    return backend;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared */
#define FOR_EACH_BACKEND(backend)                                                         \
    for (tsx_backend_t backend = real_backend_from(0); tsx_backend_name(backend) != NULL; \
         backend = real_backend_from(backend + 1))
/* NOLINTEND(bugprone-macro-parentheses) */

struct backend_list {
    char text[(MAX_BACKENDS + 1) * 16];
};

/* What to tell a user who has misspelt one: "expected auto, mutex ... or mcs". */
static inline struct backend_list expected_backends(void)
{
    struct backend_list list;
    size_t length = (size_t)snprintf(list.text, sizeof list.text, "expected auto");
    FOR_EACH_BACKEND (backend) {
        bool last = !tsx_backend_name(real_backend_from(backend + 1));
        length += (size_t)snprintf(list.text + length, sizeof list.text - length, "%s%s",
                                   last ? " or " : ", ", tsx_backend_name(backend));
    }
    return list;
}

#endif
