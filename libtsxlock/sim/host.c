/* What the machine takes from the host: address space, fibers and fault signals. */
#include <asm/prctl.h>
#include <errno.h>
#include <link.h>
#include <semaphore.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "machine.h"

#define HWCAP2_FSGSBASE (1UL << 1)

/* Asked for, so that a program which orders or hashes pointers also repeats. */
#define PREFERRED_ADDRESS ((void *)0x200000000000)

_Thread_local struct thread *tsim_self;

static const int fault_signals[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE};
#define FAULT_SIGNALS (sizeof fault_signals / sizeof *fault_signals)

static struct {
    void *context;
    void *thread_pointer;
    bool can_write_fs;
    stack_t signal_stack;
    struct sigaction actions[FAULT_SIGNALS];
} host;

/* A context is a stack pointer, with the callee-saved registers and a return address above it. */
#define PUSH_REGISTERS "push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
#define SAVED_REGISTERS 6

__asm__(".pushsection .text\n"
        ".globl tsim_jump, tsim_checkpoint\n"
        ".type tsim_jump, @function\n"
        "tsim_jump:\n" PUSH_REGISTERS "mov %rsp, (%rdi)\n"
        "mov %rsi, %rsp\n"
        "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp\n"
        "mov $1, %eax\n" /* for a resumed tsim_checkpoint() */
        "ret\n"
        ".size tsim_jump, . - tsim_jump\n"
        ".type tsim_checkpoint, @function\n"
        "tsim_checkpoint:\n" PUSH_REGISTERS "mov %rsp, %rsi\n"
        "sub $8, %rsp\n"
        "call tsim_save_stack@PLT\n"
        "add $56, %rsp\n"
        "xor %eax, %eax\n"
        "ret\n"
        ".size tsim_checkpoint, . - tsim_checkpoint\n"
        ".popsection");

void *tsim_context(unsigned char *stack_top, void (*entry)(void))
{
    uintptr_t *top = (uintptr_t *)stack_top;
    top[-1] = 0; /* ends a backtrace */
    top[-2] = (uintptr_t)entry;
    return memset(top - 2 - SAVED_REGISTERS, 0, SAVED_REGISTERS * sizeof *top);
}

/* Leaves errno alone. */
static void raw_system_call(long number, long first, const void *second)
{
    __asm__ volatile("syscall" : "+a"(number) : "D"(first), "S"(second) : "rcx", "r11", "memory");
}

static void *thread_pointer(void)
{
    void *pointer;
    __asm__ volatile("mov %%fs:0, %0" : "=r"(pointer));
    return pointer;
}

void tsim_switch(struct thread *from, struct thread *to)
{
    if (from != NULL && from->transaction.elided_count > 0)
        tsim_hle_show(from, false);
    if (to != NULL && to->transaction.elided_count > 0)
        tsim_hle_show(to, true);
    tsim.current = to;

    const void *pointer = to != NULL ? to->thread_pointer : host.thread_pointer;
    if (LIKELY(host.can_write_fs))
        __asm__ volatile("wrfsbase %0" : : "r"(pointer) : "memory");
    else
        raw_system_call(SYS_arch_prctl, ARCH_SET_FS, pointer);
    tsim_jump(from != NULL ? &from->context : &host.context,
              to != NULL ? to->context : host.context);
}

/* Only libc can lay out thread-local storage, so each fiber borrows that of a real thread which
 * sleeps for ever. errno, pthread_self() and thread-specific data then need no help. */
struct loan {
    sem_t made;
    void *thread_pointer;
};

static void *lend_storage(void *argument)
{
    struct loan *loan = argument;
    loan->thread_pointer = thread_pointer();
    sem_post(&loan->made);
    for (;;)
        raw_system_call(SYS_pause, 0, NULL);
    return NULL;
}

int tsim_host_prepare(struct thread *thread)
{
    if (thread->thread_pointer != NULL)
        return 0;
    if (mprotect(thread->region, GUARD_SIZE, PROT_NONE) != 0)
        return errno;

    static struct loan loan;
    pthread_attr_t attributes;
    sigset_t all;
    sigset_t before;
    sem_init(&loan.made, 0, 0);
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, tsim_stack_top(thread),
                          REGION_SIZE - GUARD_SIZE - STACK_SIZE);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    struct thread *self = tsim_self;
    tsim_self = NULL;
    int error = pthread_create(&thread->handle, &attributes, lend_storage, &loan);
    tsim_self = self;
    while (error == 0 && sem_wait(&loan.made) != 0)
        continue;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    if (error == 0)
        thread->thread_pointer = loan.thread_pointer;
    return error;
}

/* The program comes first, and only its variables are reset: libc's are still in use. */
static int reset_program_locals(struct dl_phdr_info *program, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    for (size_t i = 0; i < program->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &program->dlpi_phdr[i];
        if (segment->p_type != PT_TLS)
            continue;
        memset(program->dlpi_tls_data, 0, segment->p_memsz);
        memcpy(program->dlpi_tls_data, (const void *)(program->dlpi_addr + segment->p_vaddr),
               segment->p_filesz);
    }
    return 1;
}

void tsim_host_reset_locals(void)
{
    dl_iterate_phdr(reset_program_locals, NULL);
    errno = 0;
}

static void on_fault(int number, siginfo_t *details, void *context)
{
    struct thread *self = tsim_self;
    if (self == NULL) {
        /* Not the machine's: when the instruction runs again, it meets the earlier handler. */
        for (size_t i = 0; i < FAULT_SIGNALS; i++)
            sigaction(fault_signals[i], &host.actions[i], NULL);
        return;
    }
    /* As on hardware, a fault in a transaction aborts it and is never delivered. */
    if (self->transaction.depth > 0)
        tsim_abort(self, number == SIGSEGV ? TSX_SIM_PAGE_FAULT : TSX_SIM_INSTRUCTION, 0);

    const char *instruction = (const char *)((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
    char place[256];
    bool overflow = (uintptr_t)details->si_addr - (uintptr_t)self->region < GUARD_SIZE;
    tsim_stop(TSX_SIM_FAULT, "thread %u: %s at address %p, in %s", self->id,
              overflow ? "stack overflow" : strsignal(number), details->si_addr,
              tsx_sim_locate(instruction + 1, place, sizeof place));
}

static int reserve_address_space(void)
{
    size_t size = REGIONS_SIZE + HEAP_SIZE;
    unsigned char *space = mmap(PREFERRED_ADDRESS, size + REGION_SIZE, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (space == MAP_FAILED)
        return errno;
    madvise(space, size + REGION_SIZE, MADV_NOHUGEPAGE);
    tsim.regions = space + -(uintptr_t)space % REGION_SIZE;
    tsim.heap = tsim.regions + REGIONS_SIZE;
    return 0;
}

int tsim_host_enter(void)
{
    int error = tsim.regions == NULL ? reserve_address_space() : 0;
    if (error != 0)
        return error;
    host.thread_pointer = thread_pointer();
    host.can_write_fs = getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE;

    /* Large, for reading debug information. The handler never returns, hence SA_NODEFER. */
    static unsigned char stack[1 << 20];
    sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, &host.signal_stack);
    struct sigaction action = {.sa_sigaction = on_fault,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    for (size_t i = 0; i < FAULT_SIGNALS; i++)
        sigaction(fault_signals[i], &action, &host.actions[i]);
    return 0;
}

void tsim_host_leave(void)
{
    for (size_t i = 0; i < FAULT_SIGNALS; i++)
        sigaction(fault_signals[i], &host.actions[i], NULL);
    sigaltstack(&host.signal_stack, NULL);
}
