#include "call_stack.h"

#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "module.h"

enum {
    POOL_SIZE = TSX_STACK_TABLE_SIZE / 2,
    ESSENTIAL_DEPTH = 8, /* the second half of the pool is kept for stacks up to this */
    SMALL_FRAME = 512,   /* needs no check: more than this lies beyond a thread's outermost frame */
    SMALLEST_PAGE = 4096,
};

struct tsx_stack *tsx_stack_table[TSX_STACK_TABLE_SIZE];

/* A node comes after its `inner`. */
static struct tsx_stack pool[POOL_SIZE];
static size_t pool_used;
static bool ran_short;

bool tsx_is_readable(uintptr_t word)
{
    /* Linux reads the new mask before it finds that there is no such way to change it. */
    const int before = errno, no_such_way = -1;
    syscall(SYS_rt_sigprocmask, no_such_way, word, NULL, sizeof(uint64_t));
    const bool readable = errno == EINVAL;
    errno = before;
    return readable && word != 0;
}

/* The same, given that the word at `known` can be. */
static bool is_readable(uintptr_t word, uintptr_t known)
{
    return word % sizeof(void *) == 0 &&
           (word / SMALLEST_PAGE == known / SMALLEST_PAGE || tsx_is_readable(word));
}

/* The tables are wrong about a function that switches stacks behind the compiler's back, and a
 * coroutine's first function has no caller. So a rule is tried with care before it is trusted. */
static bool leads_to_code(struct tsx_unwind_rule rule, uintptr_t stack_pointer,
                          uintptr_t frame_pointer)
{
    const uintptr_t base = rule.base == TSX_BASE_FRAME_POINTER ? frame_pointer : stack_pointer;
    const uintptr_t top = base + (uintptr_t)rule.top, slot = top - sizeof(void *);
    const uintptr_t saved = top + (uintptr_t)rule.saved_frame_pointer;
    struct tsx_module module;
    return tsx_frame_is_plausible(stack_pointer, top) && saved >= stack_pointer &&
           is_readable(slot, stack_pointer - sizeof(void *)) &&
           (rule.saved_frame_pointer == 0 || is_readable(saved, slot)) &&
           tsx_module_at(*(const void *const *)slot, &module);
}

/* All 0 if the call is in none. */
static struct tsx_module module_of_call(const void *address)
{
    struct tsx_module module = {0};
    tsx_module_at((const void *)((uintptr_t)address - 1), &module);
    return module;
}

static uint32_t fingerprint(struct tsx_module module)
{
    return (uint32_t)((uintptr_t)module.unwind_index * 31 + module.end);
}

/* Threads may do this to one node at once, since each has its code on the stack. */
enum tsx_frame_base tsx_stack_learn(struct tsx_stack *stack, uintptr_t stack_pointer,
                                    uintptr_t frame_pointer)
{
    const struct tsx_module module = module_of_call(stack->address);
    struct tsx_unwind_rule rule = tsx_unwind_rule_at(module.unwind_index, stack->address);
    if (rule.base != TSX_BASE_NONE && !leads_to_code(rule, stack_pointer, frame_pointer))
        rule.base = TSX_BASE_NONE;
    __atomic_store_n(&stack->module, fingerprint(module), __ATOMIC_RELAXED);
    __atomic_store_n(&stack->rule.top, rule.top, __ATOMIC_RELAXED);
    __atomic_store_n(&stack->rule.saved_frame_pointer, rule.saved_frame_pointer, __ATOMIC_RELAXED);
    __atomic_store_n(&stack->rule.base, rule.base, __ATOMIC_RELEASE);
    if (rule.base == TSX_BASE_STACK_POINTER && rule.top <= SMALL_FRAME)
        __atomic_store_n(&stack->small_frame, (uint16_t)rule.top, __ATOMIC_RELEASE);
    return rule.base;
}

static size_t room_beyond(const struct tsx_stack *inner)
{
    for (int depth = 1; inner != NULL; inner = inner->inner)
        if (++depth > ESSENTIAL_DEPTH)
            return POOL_SIZE / 2;
    return POOL_SIZE;
}

static struct tsx_stack *allocate(size_t room)
{
    size_t used = __atomic_load_n(&pool_used, __ATOMIC_RELAXED);
    while (used < room)
        if (__atomic_compare_exchange_n(&pool_used, &used, used + 1, true, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED))
            return &pool[used];
    if (!tsx_stacks_ran_short())
        __atomic_store_n(&ran_short, true, __ATOMIC_RELAXED);
    return NULL;
}

static bool publish(struct tsx_stack **where, struct tsx_stack *stack)
{
    struct tsx_stack *none = NULL;
    return __atomic_compare_exchange_n(where, &none, stack, false, __ATOMIC_RELEASE,
                                       __ATOMIC_RELAXED);
}

/* A node is complete before anyone can find it, so a fork or a signal may come at any point. Of two
 * threads that add the same stack, one wastes its node. */
struct tsx_stack *tsx_stack_add(struct tsx_stack *inner, const void *address,
                                uintptr_t stack_pointer, uintptr_t frame_pointer)
{
    struct tsx_stack *added = address == NULL ? NULL : allocate(room_beyond(inner));
    if (added == NULL)
        return NULL;
    added->address = address;
    added->inner = inner;
    tsx_stack_learn(added, stack_pointer, frame_pointer);
    __atomic_store_n(&added->is_complete, true, __ATOMIC_RELEASE);

    size_t cell;
    do {
        struct tsx_stack *found = tsx_stack_find(inner, address, &cell);
        if (found != NULL)
            return found;
    } while (!publish(&tsx_stack_table[cell], added));
    if (inner != NULL)
        publish(&inner->outer, added);
    return added;
}

bool tsx_stacks_ran_short(void)
{
    return __atomic_load_n(&ran_short, __ATOMIC_RELAXED);
}

static bool is_stale(const struct tsx_stack *stack)
{
    return stack != NULL && __atomic_load_n(&stack->rule.base, __ATOMIC_RELAXED) == TSX_BASE_STALE;
}

/* The nodes stay in the tree, to serve whatever code comes to have their addresses. */
void tsx_stacks_forget_unloaded(void)
{
    const size_t used = __atomic_load_n(&pool_used, __ATOMIC_RELAXED);
    for (struct tsx_stack *stack = pool; stack < pool + used; stack++) {
        /* Pairs with the release in tsx_stack_add(). */
        if (!__atomic_load_n(&stack->is_complete, __ATOMIC_ACQUIRE))
            continue;
        if (is_stale(stack) || is_stale(stack->inner) ||
            __atomic_load_n(&stack->module, __ATOMIC_RELAXED) !=
                fingerprint(module_of_call(stack->address))) {
            __atomic_store_n(&stack->rule.base, TSX_BASE_STALE, __ATOMIC_RELAXED);
            __atomic_store_n(&stack->small_frame, 0, __ATOMIC_RELAXED);
            __atomic_store_n(&stack->mark, 0, __ATOMIC_RELAXED);
        }
    }
}
