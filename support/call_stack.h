/* The calling thread's stack, fast enough to take at every lock call. It calls no allocator and
 * takes no lock, so it may run inside either.
 *
 * Every stack that a process has taken is a node in one tree, whose first level is the innermost
 * calls. A node knows where its caller's frame is, so a stack that was seen before costs a few
 * loads for each call. Nodes are never freed. When there is no room for more, stacks are cut short.
 *
 * It reads the unwind tables of x86-64. On other processors a stack has only its innermost call.
 */
#ifndef SUPPORT_CALL_STACK_H
#define SUPPORT_CALL_STACK_H

#include <stdbool.h>
#include <stdint.h>

/* A function's view of its caller. */
struct tsx_caller {
    const void *address;                    /* that the call returns to */
    uintptr_t stack_pointer, frame_pointer; /* as they will be then */
};

#define TSX_CALLER                                                                   \
    ((struct tsx_caller){__builtin_return_address(0),                                \
                         (uintptr_t)__builtin_frame_address(0) + 2 * sizeof(void *), \
                         *(const uintptr_t *)__builtin_frame_address(0)})

struct tsx_stack {
    const void *address;     /* that its outermost call returns to */
    struct tsx_stack *inner; /* the same stack without that call; NULL if it is the only one */
    uint32_t mark;           /* for the user; 0 at first */
};

/* Returns the innermost `depth` calls, or as many as can be found. It is NULL only if there is no
 * room even for one. */
struct tsx_stack *tsx_stack_take(struct tsx_caller caller, unsigned depth);

/* Whether any stack was cut short for lack of room. */
bool tsx_stacks_ran_short(void);

/* Call this after dlclose(), since other code may come to lie where a library was. */
void tsx_stacks_forget_unloaded(void);

#endif
