#include "trap.h"

#include "tracer.h"

enum {
    SIGNAL_STACK_SIZE = 64 << 10,
    LEAST_SIGNAL_STACK = 24 << 10,
};

typedef void handler_t(int number);

static struct sigaction programs_action;
static pid_t catcher; /* atomic; not a child of vfork(), which shares these variables */

/* As the kernel would, which does not let a program ignore a trap of its own making. */
static void pass_to_program(siginfo_t *signal, ucontext_t *context)
{
    struct sigaction action = programs_action;
    if (action.sa_handler == SIG_IGN && signal->si_code <= 0)
        return;
    if (action.sa_handler == SIG_IGN || action.sa_handler == SIG_DFL) {
        next_calls()->sigaction(SIGTRAP, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
        raise(SIGTRAP);
        return;
    }
    if ((unsigned)action.sa_flags & SA_RESETHAND)
        programs_action.sa_handler = SIG_DFL;
    if (!(action.sa_flags & SA_NODEFER))
        sigaddset(&action.sa_mask, SIGTRAP);
    sigorset(&action.sa_mask, &action.sa_mask, &context->uc_sigmask);
    pthread_sigmask(SIG_SETMASK, &action.sa_mask, NULL);
    if (action.sa_flags & SA_SIGINFO)
        action.sa_sigaction(SIGTRAP, signal, context);
    else
        action.sa_handler(SIGTRAP);
}

static void on_trap(int number, siginfo_t *signal, void *context)
{
    (void)number;
    int saved = errno;
    bool was_step = self.tracer && take_step(self.tracer, signal, context);
    errno = saved;
    if (!was_step)
        pass_to_program(signal, context);
}

void catch_traps(void)
{
    struct sigaction ours = {.sa_sigaction = on_trap,
                             .sa_flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK};
    struct sigaction before;
    sigfillset(&ours.sa_mask);
    if (next_calls()->sigaction(SIGTRAP, &ours, &before) == 0 && before.sa_sigaction != on_trap)
        programs_action = before;
    store_release(&catcher, getpid()); /* pairs with is_kept_here() */
}

/* Returns whether it was blocked. The kernel kills a thread that traps while it is. */
static bool mask_trap(int how)
{
    uint64_t trap = UINT64_C(1) << (SIGTRAP - 1), before = 0;
    syscall(SYS_rt_sigprocmask, how, &trap, &before, sizeof trap);
    return before & trap;
}

static bool needs_stack(const stack_t *own)
{
    return own->ss_size < LEAST_SIGNAL_STACK;
}

/* A coroutine's stack may have no room for the handler.
 * Like a sheet, this one outlasts its thread. */
static bool lend_stack(void)
{
    static void *stacks[RECORD_SHEETS];
    void **stack = &stacks[self.sheet - preload.record->sheets];
    *stack = *stack ?: map_memory(SIGNAL_STACK_SIZE, PROT_READ | PROT_WRITE);
    /* SS_AUTODISARM. Without it, the return from the handler may refuse to take the stack back. */
    const int disarms = INT32_MIN;
    return *stack && sigaltstack(&(stack_t){*stack, disarms, SIGNAL_STACK_SIZE}, NULL) == 0;
}

bool allow_traps(struct trap_setting *before)
{
    stack_t *own = &before->signal_stack;
    if (sigaltstack(NULL, own) != 0 || (own->ss_flags & SS_ONSTACK) ||
        (needs_stack(own) && !lend_stack()))
        return false;
    catch_traps();
    before->was_blocked = mask_trap(SIG_UNBLOCK);
    return true;
}

void restore_traps(const struct trap_setting *before, ucontext_t *context)
{
    if (before->was_blocked && context)
        sigaddset(&context->uc_sigmask, SIGTRAP);
    else if (before->was_blocked)
        mask_trap(SIG_BLOCK);
    if (needs_stack(&before->signal_stack) && context)
        context->uc_stack = before->signal_stack;
    else if (needs_stack(&before->signal_stack))
        sigaltstack(&before->signal_stack, NULL);
}

bool handles_faults(void)
{
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        struct sigaction action;
        if (next_calls()->sigaction(faults[i], NULL, &action) != 0 ||
            (action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN))
            return true;
    }
    return false;
}

static bool is_kept_here(int number)
{
    return number == SIGTRAP && preload.settings.predict && load_acquire(&catcher) == getpid();
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved */

EXPORTED int sigaction(int number, const struct sigaction *action, struct sigaction *before)
{
    if (!is_kept_here(number))
        return next_calls()->sigaction(number, action, before);
    struct sigaction kept = programs_action;
    if (action)
        programs_action = *action;
    if (before)
        *before = kept;
    return 0;
}

static handler_t *set_handler(__typeof__(signal) *call, int number, handler_t *handler,
                              unsigned flags)
{
    if (!is_kept_here(number))
        return call(number, handler);
    struct sigaction before;
    sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = (int)flags}, &before);
    return before.sa_handler;
}

EXPORTED handler_t *signal(int number, handler_t *handler)
{
    return set_handler(next_calls()->signal, number, handler, SA_RESTART);
}

/* What signal() stands for in strict ISO C. */
EXPORTED handler_t *__sysv_signal(int number, handler_t *handler)
{
    return set_handler(next_calls()->sysv_signal, number, handler, SA_RESETHAND | SA_NODEFER);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
