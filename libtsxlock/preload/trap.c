/* SIGTRAP, which the tracer shares with the program. Once the tracer has caught it, what the
 * program asks for is only kept here, and carried out for the traps that are not the tracer's. */
#include <signal.h>

#include "tracer.h"

typedef void handler_t(int number);

static struct sigaction programs_action;
static bool caught; /* atomic */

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

/* Each time, since the program may have set its action by a way that does not lead through here. */
bool catch_traps(void)
{
    struct sigaction ours = {.sa_sigaction = on_trap, .sa_flags = SA_SIGINFO | SA_RESTART}, before;
    sigfillset(&ours.sa_mask);
    if (next_calls()->sigaction(SIGTRAP, &ours, &before) != 0)
        return false;
    if (before.sa_sigaction != on_trap)
        programs_action = before;
    store_release(&caught, true); /* pairs with is_kept_here() */
    return true;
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
    return number == SIGTRAP && load_acquire(&caught);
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
