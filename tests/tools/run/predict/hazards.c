/* Sections that tracing could get wrong. Each prints a sum that depends on all that it did.
 *
 *     hazards NAME
 */
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

enum {
    ROUNDS = 200,
    THREADS = 2,
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t inner = PTHREAD_MUTEX_INITIALIZER;
static volatile uint64_t sum;

static void add_bytes(const void *bytes, size_t size)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < size; i++)
        hash = hash * 31 + ((const unsigned char *)bytes)[i];
    sum += hash;
}

static int compare(const void *left, const void *right)
{
    return *(const char *)left - *(const char *)right;
}

/* Code that we did not write: jump tables, callbacks, vectors, and operands beside
 * the instruction. */
static void use_libraries(int round)
{
    char text[80];
    int length = snprintf(text, sizeof text, "%d %x %s", round, round * 7919, "a few words");
    double value = sin(round) * exp(round / 50.0) + (double)strtol(text, NULL, 10);
    qsort(text, (size_t)length, 1, compare);
    char *copy = strdup(text);
    add_bytes(copy, strlen(copy));
    add_bytes(&value, sizeof value);
    free(copy);
}

static void use_odd_instructions(int round)
{
    static uint64_t near = 3;
    char from[64] = "repeated", to[64] = "";
    char *source = from + 7, *target = to + 7;
    uint64_t count = 8, total = 0, flags;
    __asm__ volatile("std; rep movsb; cld" : "+S"(source), "+D"(target), "+c"(count) : : "memory");
    count = (uint64_t)round % 5;
    __asm__ volatile("jrcxz 2f; 1: add %2, %0; loop 1b; 2:" : "+r"(total), "+c"(count) : "m"(near));
    __asm__ volatile("sub $128, %%rsp; push %0; call 1f; jmp 2f; 1: ret $8; 2: add $128, %%rsp"
                     :
                     : "r"(total));
    __asm__ volatile("sub $128, %%rsp; .rept 24; call 1f; 1:; .endr; add $128 + 24 * 8, %%rsp" ::);
    __asm__ volatile("sub $128, %%rsp; pushfq; pop %0; add $128, %%rsp" : "=r"(flags));
    sum += total + (flags & 0x100);
    add_bytes(to, sizeof to);
}

static void jump_out(int round)
{
    jmp_buf back;
    if (_setjmp(back) == 0)
        _longjmp(back, 1);
    errno = round;
    pthread_mutex_lock(&inner);
    pthread_mutex_unlock(&inner);
    sum += (uint64_t)errno;
}

static void block_signals(void)
{
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
}

static void look_at_mask(int round)
{
    sigset_t now;
    sum += (uint64_t)round;
    if (round % 2 == 0 && pthread_sigmask(SIG_BLOCK, NULL, &now) == 0)
        sum += (uint64_t)sigismember(&now, SIGTRAP);
}

static void count_trap(int number)
{
    sum += (uint64_t)number;
}

static void count_trap_twice(int number)
{
    sum += 2 * (uint64_t)number;
}

static void trap(int round)
{
    void (*before)(int) = signal(SIGTRAP, round % 2 ? count_trap : count_trap_twice);
    sum += before == count_trap || before == count_trap_twice || before == SIG_DFL;
    pthread_mutex_lock(&inner);
    if (round % 3)
        __asm__ volatile("int3");
    else
        raise(SIGTRAP);
    pthread_mutex_unlock(&inner);
}

static void die_of_trap(int round)
{
    if (round == ROUNDS - 1)
        __asm__ volatile("int3");
}

extern const char faulting_load[], after_faulting_load[];

/* As a virtual machine's does, it goes by the address of the instruction. */
static void skip_load(int number, siginfo_t *signal, void *context)
{
    (void)number, (void)signal;
    greg_t *at = &((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
    if (*at != (greg_t)faulting_load)
        _exit(3);
    *at = (greg_t)after_faulting_load;
    sum += 1;
}

static void catch_faults(void)
{
    sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = skip_load, .sa_flags = SA_SIGINFO},
              NULL);
}

static __attribute__((noinline)) void fault(int round)
{
    __asm__ volatile("faulting_load: mov 8, %%eax; after_faulting_load:" : : : "eax", "memory");
    sum += (uint64_t)round;
}

/* With every signal blocked, SIGTRAP among them. */
static void try_in_handler(int number)
{
    (void)number;
    if (pthread_mutex_trylock(&inner) == 0)
        pthread_mutex_unlock(&inner);
}

static void start_timer(void)
{
    struct sigaction action = {.sa_handler = try_in_handler, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    sigaction(SIGALRM, &action, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 300}, {0, 300}}, NULL);
}

static void start_child(int round)
{
    if (round % 20 != 0)
        return;
    pid_t child = fork();
    if (child == 0) {
        pthread_mutex_unlock(&lock);
        pthread_mutex_lock(&lock);
        execlp("sh", "sh", "-c", "exit 7", (char *)NULL);
        _exit(1);
    }
    int status = 0;
    waitpid(child, &status, 0);
    sum += (uint64_t)status;
}

static _Thread_local sigjmp_buf recovery;

static void recover(int number)
{
    siglongjmp(recovery, number);
}

static void catch_wild_calls(void)
{
    signal(SIGSEGV, recover);
}

static void call_nowhere(int round)
{
    void (*volatile nowhere)(void) = (void (*)(void))8;
    if (sigsetjmp(recovery, 1) == 0) {
        pthread_mutex_lock(&inner);
        nowhere();
    }
    pthread_mutex_unlock(&inner);
    sum += (uint64_t)round;
}

/* As some do for a child that is about to run another program. */
static void reset_trap_in_child(int round)
{
    if (round == 0)
        signal(SIGTRAP, count_trap);
    if (round % 50 != 0)
        return;
    pid_t child = vfork(); /* NOLINT(clang-analyzer-security.insecureAPI.vfork) */
    if (child == 0) {
        signal(SIGTRAP, SIG_DFL); /* NOLINT(clang-analyzer-unix.Vfork) */
        _exit(0);
    }
    waitpid(child, NULL, 0);
    raise(SIGTRAP);
}

static void lock_inner(void)
{
    pthread_mutex_lock(&inner);
    sum += 1;
    pthread_mutex_unlock(&inner);
}

/* It has room for a lock call, but not for a signal's frame too. */
static void run_on_small_stack(int round)
{
    enum {
        GUARD = 8192,
        ROOM = 4096,
    };
    static char memory[GUARD + ROOM];
    ucontext_t back, coroutine;
    getcontext(&coroutine);
    coroutine.uc_stack = (stack_t){memory + GUARD, .ss_size = ROOM};
    coroutine.uc_link = &back;
    makecontext(&coroutine, lock_inner, 0);
    swapcontext(&back, &coroutine);
    add_bytes(memory, GUARD);
    stack_t signal_stack;
    sigaltstack(NULL, &signal_stack);
    sum += (uint64_t)round + signal_stack.ss_size;
}

/* Only the kernel can tell whether such a sequence was kept whole, so this just announces one. */
static void begin_restartable_sequence(int round)
{
    extern const ptrdiff_t __rseq_offset __attribute__((weak));
    if (&__rseq_offset != NULL)
        *(volatile uint64_t *)((char *)__builtin_thread_pointer() + __rseq_offset + 8) = 0;
    sum += (uint64_t)round;
}

static const struct hazard {
    const char *name;
    void (*section)(int round);
    void (*prepare)(void);
} hazards[] = {
    {"libraries", use_libraries, NULL},
    {"libraries-by-flag", use_libraries, catch_faults},
    {"instructions", use_odd_instructions, NULL},
    {"instructions-by-flag", use_odd_instructions, catch_faults},
    {"jump", jump_out, NULL},
    {"blocked", look_at_mask, block_signals},
    {"trap", trap, NULL},
    {"fatal-trap", die_of_trap, NULL},
    {"fault", fault, catch_faults},
    {"timer", use_libraries, start_timer},
    {"fork", start_child, NULL},
    {"wild-call", call_nowhere, catch_wild_calls},
    {"vfork", reset_trap_in_child, NULL},
    {"coroutine", run_on_small_stack, NULL},
    {"rseq", begin_restartable_sequence, NULL},
    {0},
};

static void *run(void *hazard)
{
    for (int round = 0; round < ROUNDS; round++) {
        pthread_mutex_lock(&lock);
        ((const struct hazard *)hazard)->section(round);
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    const struct hazard *hazard = hazards;
    while (argc == 2 && hazard->name != NULL && strcmp(hazard->name, argv[1]) != 0)
        hazard++;
    if (argc != 2 || hazard->name == NULL)
        return 2;
    if (hazard->prepare != NULL)
        hazard->prepare();
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, run, (void *)hazard);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    printf("%llu\n", (unsigned long long)sum);
    return 0;
}
