/* The calling thread's stack, fast enough to take at every lock call. It calls no allocator and
 * takes no lock, so it may run inside either. The unwinders of libgcc and libunwind take locks, and
 * are many times slower, which is why the project has its own.
 *
 * Every stack that a process has taken is a node in one tree, whose first level is the innermost
 * calls. A node knows where its caller's frame is, so a stack that was seen before costs a few
 * loads for each call, and no store that could abort another thread's transaction. Nodes are never
 * freed. When there is no room for more, stacks are cut short.
 *
 * It reads the unwind tables of x86-64. On other processors a stack has only its innermost call.
 * A stack ends at a signal's frame, at code that has no tables, and where they are too intricate.
 */
#ifndef SUPPORT_CALL_STACK_H
#define SUPPORT_CALL_STACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "unwind_rule.h"

#define TSX_STACK_INLINE static inline __attribute__((always_inline))

extern void *__libc_stack_end; /* glibc's: where the first thread's stack begins */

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
    uint32_t mark;           /* for the user; 0 at first, and once its code is unloaded */

    /* Private. */
    uint32_t module;             /* tells the module at `address` from one that was there before */
    struct tsx_unwind_rule rule; /* of the function at `address` */
    struct tsx_stack *outer;     /* the first stack that had one more call, which saves a search */
    uint16_t small_frame;        /* its size, if the rule is just to add that; or else 0 */
    bool is_complete;
};

/* Returns the innermost `depth` calls, or as many as can be found. It is NULL only if there is no
 * room even for one. */
TSX_STACK_INLINE struct tsx_stack *tsx_stack_take(struct tsx_caller caller, unsigned depth);

/* Moves `caller`, which is at the outermost call of `*stack`, and the stack out by one call.
 * Returns false if they cannot go on. */
TSX_STACK_INLINE bool tsx_stack_step(struct tsx_stack **stack, struct tsx_caller *caller);

/* Moves `caller` outwards to the call that returns to `address`. Returns false if that is not among
 * the innermost `depth`. */
TSX_STACK_INLINE bool tsx_caller_seek(struct tsx_caller *caller, const void *address,
                                      unsigned depth);

/* Whether an aligned word can be read, at the cost of a system call. */
bool tsx_is_readable(uintptr_t word);

/* Whether any stack was cut short for lack of room. */
bool tsx_stacks_ran_short(void);

/* Call this after dlclose(), since other code may come to lie where a library was. */
void tsx_stacks_forget_unloaded(void);

/* The rest is private, and is here so that it can be inlined. */

enum {
    TSX_STACK_TABLE_BITS = 18,
    TSX_STACK_TABLE_SIZE = 1 << TSX_STACK_TABLE_BITS,
    TSX_LARGEST_FRAME = 8 << 20,
};

/* Every node, by a hash of its `inner` and `address`. It is never more than half full. */
extern struct tsx_stack *tsx_stack_table[TSX_STACK_TABLE_SIZE]
    __attribute__((visibility("hidden")));

__attribute__((cold)) struct tsx_stack *tsx_stack_add(struct tsx_stack *inner, const void *address,
                                                      uintptr_t stack_pointer,
                                                      uintptr_t frame_pointer);
__attribute__((cold)) enum tsx_frame_base
tsx_stack_learn(struct tsx_stack *stack, uintptr_t stack_pointer, uintptr_t frame_pointer);

/* Returns the node, or else NULL and the empty cell where it belongs. */
TSX_STACK_INLINE struct tsx_stack *tsx_stack_find(const struct tsx_stack *inner,
                                                  const void *address, size_t *cell)
{
    const uint64_t key = (uintptr_t)address ^ (uint64_t)(uintptr_t)inner << 20;
    *cell = key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - TSX_STACK_TABLE_BITS);
    for (;; *cell = (*cell + 1) % TSX_STACK_TABLE_SIZE) {
        /* Pairs with the release in tsx_stack_add(), as the load of `outer` does. */
        struct tsx_stack *stack = __atomic_load_n(&tsx_stack_table[*cell], __ATOMIC_ACQUIRE);
        if (stack == NULL ||
            __builtin_expect(stack->address == address && stack->inner == inner, 1))
            return stack;
    }
}

TSX_STACK_INLINE struct tsx_stack *tsx_stack_extend(struct tsx_stack *inner,
                                                    struct tsx_caller caller)
{
    size_t cell;
    struct tsx_stack *stack = tsx_stack_find(inner, caller.address, &cell);
    if (stack != NULL)
        return stack;
    return tsx_stack_add(inner, caller.address, caller.stack_pointer, caller.frame_pointer);
}

/* No frame reaches past the end of its stack. For a thread, glibc puts the thread pointer there. So
 * even a rule of code that was unloaded unnoticed does not lead to unmapped memory. */
TSX_STACK_INLINE bool tsx_frame_is_plausible(uintptr_t stack_pointer, uintptr_t top)
{
    const uintptr_t size = top - stack_pointer;
#if defined __GLIBC__ && defined __x86_64__
    uintptr_t thread_pointer;
    __asm__("mov %%fs:0, %0" : "=r"(thread_pointer));
    if (thread_pointer - stack_pointer < size || (uintptr_t)__libc_stack_end - stack_pointer < size)
        return false;
#endif
    return size - sizeof(void *) < TSX_LARGEST_FRAME;
}

/* The top of any frame but a small one, or 0 if the stack ends. */
TSX_STACK_INLINE uintptr_t tsx_frame_top(struct tsx_stack *stack, struct tsx_caller caller)
{
    enum tsx_frame_base base = __atomic_load_n(&stack->rule.base, __ATOMIC_ACQUIRE);
    if (base == TSX_BASE_STALE)
        base = tsx_stack_learn(stack, caller.stack_pointer, caller.frame_pointer);
    if (base == TSX_BASE_NONE)
        return 0;
    const uintptr_t top =
        (base == TSX_BASE_FRAME_POINTER ? caller.frame_pointer : caller.stack_pointer) +
        (uintptr_t)__atomic_load_n(&stack->rule.top, __ATOMIC_RELAXED);
    return tsx_frame_is_plausible(caller.stack_pointer, top) ? top : 0;
}

/* Moves `caller` from the outermost call of `stack` to the next. Returns false if there is none. */
TSX_STACK_INLINE bool tsx_stack_unwind(struct tsx_stack *stack, struct tsx_caller *caller)
{
    /* Pairs with a release in tsx_stack_learn(), as the load of `base` does. */
    const uintptr_t size = __atomic_load_n(&stack->small_frame, __ATOMIC_ACQUIRE);
    if (__builtin_expect(size != 0, 1))
        caller->stack_pointer += size;
    else if ((caller->stack_pointer = tsx_frame_top(stack, *caller)) == 0)
        return false;
    const uintptr_t saved =
        (uintptr_t)__atomic_load_n(&stack->rule.saved_frame_pointer, __ATOMIC_RELAXED);
    if (saved != 0)
        caller->frame_pointer = *(const uintptr_t *)(caller->stack_pointer + saved);
    caller->address = ((const void *const *)caller->stack_pointer)[-1];
    return true;
}

TSX_STACK_INLINE bool tsx_stack_step(struct tsx_stack **stack, struct tsx_caller *caller)
{
    if (!tsx_stack_unwind(*stack, caller))
        return false;
    struct tsx_stack *outer = __atomic_load_n(&(*stack)->outer, __ATOMIC_ACQUIRE);
    if (__builtin_expect(outer == NULL || outer->address != caller->address, 0) &&
        (outer = tsx_stack_extend(*stack, *caller)) == NULL)
        return false;
    *stack = outer;
    return true;
}

TSX_STACK_INLINE struct tsx_stack *tsx_stack_take(struct tsx_caller caller, unsigned depth)
{
    struct tsx_stack *stack = tsx_stack_extend(NULL, caller);
    if (stack != NULL)
        while (depth > 1 && tsx_stack_step(&stack, &caller))
            depth--;
    return stack;
}

TSX_STACK_INLINE bool tsx_caller_seek(struct tsx_caller *caller, const void *address,
                                      unsigned depth)
{
    struct tsx_stack *stack = tsx_stack_extend(NULL, *caller);
    for (; caller->address != address; depth--)
        if (depth <= 1 || stack == NULL || !tsx_stack_step(&stack, caller))
            return false;
    return true;
}

#endif
