/* Built with and without optimization. glibc's backtrace() has the right answers. */
#include <alloca.h>
#include <criterion/criterion.h>
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "support/call_stack.h"
#include "support/module.h"

#define FRAME __attribute__((noinline))

enum {
    DEEPEST = 64,
    STACK_SIZE = 1 << 18,
};

/* A store after a call keeps that from becoming a jump. */
static _Thread_local volatile int returns;
static _Thread_local struct tsx_stack *taken;
static _Thread_local int mismatches, missing;

static int depth_of(const struct tsx_stack *stack)
{
    int depth = 0;
    for (; stack != NULL; stack = stack->inner)
        depth++;
    return depth;
}

static FRAME void take(void)
{
    taken = tsx_stack_take(TSX_CALLER, DEEPEST);
}

static FRAME void take_and_compare(void)
{
    taken = tsx_stack_take(TSX_CALLER, DEEPEST);
    void *calls[DEEPEST];
    const int count = backtrace(calls, DEEPEST);
    int first = 0; /* a sanitizer adds a call of its own */
    while (first < count && calls[first] != __builtin_return_address(0))
        first++;
    int end = first + depth_of(taken);
    missing += count - end;
    for (const struct tsx_stack *stack = taken; stack != NULL; stack = stack->inner)
        mismatches += --end >= count || stack->address != calls[end];
}

static void expect_whole_stack(void)
{
    cr_expect_eq(mismatches, 0);
    cr_expect_eq(missing, 0);
}

static void need_unwinder(void)
{
#ifndef __x86_64__
    cr_skip_test("stacks have one call on this processor");
#endif
}

TestSuite(stack, .init = need_unwinder);

/* Each path gives another stack. */
static FRAME void descend(unsigned path, int levels, void (*leaf)(void)) /* NOLINT(misc-no-rec*) */
{
    if (levels == 0) {
        leaf();
    } else if (path % 2 == 0) {
        descend(path / 2, levels - 1, leaf);
        returns++;
    } else {
        volatile char *room = alloca(path % 16 * 512);
        *room = 0;
        descend(path / 2, levels - 1, leaf);
    }
    returns++;
}

static int compare_in_libc(const void *left, const void *right)
{
    descend(5, 4, take_and_compare);
    return *(const int *)left - *(const int *)right;
}

Test(stack, is_that_of_backtrace_through_libc_and_alloca)
{
    int numbers[] = {5, 3, 8, 1, 9, 2, 7};
    qsort(numbers, sizeof numbers / sizeof *numbers, sizeof *numbers, compare_in_libc);
    expect_whole_stack();
    cr_expect_gt(depth_of(taken), 7);
}

static FRAME int depth_when_asked_for(unsigned depth)
{
    return depth_of(tsx_stack_take(TSX_CALLER, depth));
}

Test(stack, is_as_deep_as_was_asked)
{
    for (int depth = 1; depth <= 3; depth++)
        cr_expect_eq(depth_when_asked_for(depth), depth);
}

enum {
    THREADS = 4,
    LEVELS = 8,
};

static void *take_every_path(void *nodes)
{
    for (unsigned path = 0; path < 1 << LEVELS; path++) {
        descend(path, LEVELS, take_and_compare);
        ((struct tsx_stack **)nodes)[path] = taken;
    }
    expect_whole_stack();
    return NULL;
}

Test(stack, is_one_node_for_all_threads)
{
    static struct tsx_stack *nodes[THREADS][1 << LEVELS];
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        cr_assert_eq(pthread_create(&threads[i], NULL, take_every_path, nodes[i]), 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    for (int i = 1; i < THREADS; i++)
        cr_expect_arr_eq(nodes[i], nodes[0], sizeof nodes[0]);
    cr_expect_neq(nodes[0][0], nodes[0][1]);
}

static FRAME void realign(size_t size)
{
    _Alignas(256) volatile char aligned[256];
    volatile char *room = alloca(size);
    aligned[0] = *room = 0;
    take_and_compare();
    returns += aligned[0];
}

Test(stack, is_right_as_far_as_it_goes_in_a_realigned_frame)
{
    realign(returns + 100);
    cr_expect_eq(mismatches, 0);
}

static void on_signal(int signal)
{
    descend(1, 2, take_and_compare);
    returns += signal;
}

/* Nothing can be read above it. */
static char *map_stack(void)
{
    char *stack = mmap(NULL, 2 * STACK_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    cr_assert_eq(mprotect(stack, STACK_SIZE, PROT_READ | PROT_WRITE), 0);
    return stack;
}

Test(stack, ends_at_a_signal)
{
    backtrace(&(void *){NULL}, 1); /* whose first call allocates, as a handler must not */
    stack_t before;
    cr_assert_eq(sigaltstack(&(stack_t){.ss_sp = map_stack(), .ss_size = STACK_SIZE}, &before), 0);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_ONSTACK}, NULL);
    raise(SIGUSR1);
    sigaltstack(&before, NULL);
    cr_expect_eq(mismatches, 0);
    cr_expect_geq(depth_of(taken), 4);
    cr_expect_gt(missing, 0);
}

static void coroutine(void)
{
    descend(1, 2, take);
    returns++;
}

Test(stack, ends_with_a_coroutine)
{
    static ucontext_t outside, inside;
    getcontext(&inside);
    inside.uc_stack = (stack_t){.ss_sp = map_stack(), .ss_size = STACK_SIZE};
    inside.uc_link = &outside;
    makecontext(&inside, coroutine, 0);
    swapcontext(&outside, &inside);
    cr_expect_geq(depth_of(taken), 4);
    cr_expect_leq(depth_of(taken), 6);
}

#ifdef __x86_64__
/* Its unwind table does not know of the switch. */
void call_on_stack(void (*function)(void), char *top);
__asm__(".pushsection .text\n"
        "call_on_stack: .cfi_startproc\n"
        "push %rbx; .cfi_def_cfa_offset 16\n"
        "mov %rsp, %rbx; mov %rsi, %rsp; call *%rdi; mov %rbx, %rsp\n"
        "pop %rbx; ret; .cfi_endproc\n"
        ".popsection");

Test(stack, ends_where_the_tables_point_past_its_top)
{
    char *top = map_stack() + STACK_SIZE;
    errno = EDOM;
    call_on_stack(coroutine, top);
    cr_expect_eq(errno, EDOM);
    cr_expect_eq(depth_of(taken), 5);
}
#endif

static FRAME void compare_in_a_call(void)
{
    take_and_compare();
    returns++;
}

static FRAME struct tsx_stack *take_in_plugin(const char *path, bool forget)
{
    void *plugin = dlopen(path, RTLD_NOW);
    cr_assert_not_null(plugin, "%s", dlerror());
    void (*call_through)(void (*)(void)) = dlsym(plugin, "call_through");
    call_through(compare_in_a_call);
    for (struct tsx_stack *stack = taken; stack != NULL; stack = stack->inner)
        stack->mark = 1;
    dlclose(plugin);
    if (forget)
        tsx_stacks_forget_unloaded();
    return taken;
}

Test(stack, follows_libraries_that_replace_each_other)
{
    enum {
        ROUNDS = 40
    };
    struct tsx_stack *nodes[ROUNDS];
    for (volatile int i = 0; i < ROUNDS; i++)
        nodes[i] = take_in_plugin(i % 2 ? SMALL_PLUGIN : LARGE_PLUGIN, true);
    expect_whole_stack();
    for (const struct tsx_stack *stack = taken; stack != NULL; stack = stack->inner)
        cr_expect_eq(stack->mark, stack->inner == NULL, "only the innermost call is still loaded");
    if (nodes[ROUNDS - 1] != nodes[ROUNDS - 2])
        cr_skip_test("the libraries were loaded at different addresses");
}

Test(stack, survives_a_library_that_was_replaced_unnoticed)
{
    take_in_plugin(LARGE_PLUGIN, false);
    take_in_plugin(SMALL_PLUGIN, false);
    cr_expect_geq(depth_of(taken), 2);
}

Test(stack, is_cut_short_when_room_is_scarce)
{
    for (unsigned path = 0; !tsx_stacks_ran_short(); path++)
        descend(path, 20, take);
    descend(0, 20, compare_in_a_call);
    cr_expect_eq(depth_of(taken), 8);
}

Test(module, is_known_for_code_and_zeroed_variables_but_not_for_the_stack)
{
    static char zeroed[1 << 20];
    struct tsx_module code, data, library;
    cr_assert(tsx_module_at(take, &code));
    cr_assert(tsx_module_at(&zeroed[sizeof zeroed - 1], &data));
    cr_expect_str_empty(code.path);
    cr_expect_eq(data.bias, code.bias);
    cr_expect_not_null(code.unwind_index);

    Dl_info expected;
    void *function = dlsym(dlopen(SMALL_PLUGIN, RTLD_NOW), "call_through");
    cr_assert(tsx_module_at(function, &library) && dladdr(function, &expected));
    cr_expect_str_eq(library.path, SMALL_PLUGIN);
    cr_expect_eq(library.bias, (uintptr_t)expected.dli_fbase);
    cr_expect_not(tsx_module_at(__builtin_frame_address(0), &data));
}
