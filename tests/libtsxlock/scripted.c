#include "scripted.h"

#include <criterion/criterion.h>

/* A sanitizer's signal handling cannot be stepped through. */
#if defined(__x86_64__) && !defined(TSX_SANITIZED)

#include <signal.h>
#include <string.h>
#include <ucontext.h>

enum {
    ZERO_FLAG = 0x40,
    TRAP_FLAG = 0x100
};

static struct processor *volatile script;
static gregset_t at_abort;
static int rtm_depth, hle_depth;

static void trace(char letter)
{
    size_t length = strlen(script->trace);
    if (length + 1 < sizeof script->trace) {
        script->trace[length] = letter;
        script->trace[length + 1] = '\0';
    }
}

static bool has(uint32_t features)
{
    return script->highest_leaf >= 7 && (script->ebx & features);
}

static void cpuid(greg_t *registers)
{
    bool first_leaf = (uint32_t)registers[REG_RAX] == 0;
    registers[REG_RAX] = first_leaf ? script->highest_leaf : 0;
    registers[REG_RBX] = script->ebx;
    registers[REG_RCX] = 0;
    registers[REG_RDX] = script->edx;
}

static void abort_with(greg_t *registers, uint32_t status)
{
    memcpy(registers, at_abort, sizeof at_abort);
    registers[REG_RAX] = status;
    rtm_depth = 0;
}

static void xbegin(greg_t *registers, const uint8_t *code)
{
    trace(has(CPUID_RTM) && !(script->edx & CPUID_ALWAYS_ABORT) ? 'B' : '!');
    if (rtm_depth++ == 0) {
        int32_t offset;
        memcpy(&offset, code + 2, sizeof offset);
        memcpy(at_abort, registers, sizeof at_abort);
        at_abort[REG_RIP] += offset;
    }
    uint32_t status = script->status_count ? *script->statuses : 0;
    if (script->status_count > 1) {
        script->statuses++;
        script->status_count--;
    }
    if (script->at_begin)
        script->at_begin();
    if (status != UINT32_MAX)
        abort_with(registers, status);
}

static void xend(void)
{
    trace(rtm_depth > 0 ? 'E' : '!');
    rtm_depth -= rtm_depth > 0;
}

static void xabort(greg_t *registers, uint8_t code)
{
    trace(has(CPUID_RTM) ? 'A' : '!');
    script->abort_code = code;
    if (rtm_depth > 0)
        abort_with(registers, (uint32_t)code << 24 | 1);
}

static void xtest(greg_t *registers)
{
    if (!has(CPUID_RTM | CPUID_HLE))
        trace('!');
    registers[REG_EFL] &= ~ZERO_FLAG;
    if (rtm_depth == 0 && hle_depth == 0)
        registers[REG_EFL] |= ZERO_FLAG;
}

/* The instruction itself is left to the real processor, for which the prefix changes nothing. */
static void watch_prefixes(const uint8_t *code)
{
    const uint8_t *opcode = code + 1 + ((code[1] & 0xf0) == 0x40);
    if ((code[0] == 0xf2 && code[1] == 0xf0) || (code[0] == 0xf0 && code[1] == 0xf2)) {
        trace('<');
        hle_depth += script->elides_hle;
    } else if (code[0] == 0xf3 && *opcode == 0x89) {
        trace('>');
        hle_depth -= hle_depth > 0;
    }
}

static bool skip_if(greg_t *registers, const char *opcode, size_t length)
{
    const char *code = (const char *)registers[REG_RIP];
    if (strncmp(code, opcode, strlen(opcode)) != 0)
        return false;
    registers[REG_RIP] += (greg_t)length;
    return true;
}

/* Returns false if the next instruction is not one of the script's. */
static bool emulate(greg_t *registers)
{
    const uint8_t *code = (const uint8_t *)registers[REG_RIP];
    if (skip_if(registers, "\x0f\xa2", 2))
        cpuid(registers);
    else if (skip_if(registers, "\xc7\xf8", 6))
        xbegin(registers, code);
    else if (skip_if(registers, "\x0f\x01\xd5", 3))
        xend();
    else if (skip_if(registers, "\xc6\xf8", 3))
        xabort(registers, code[2]);
    else if (skip_if(registers, "\x0f\x01\xd6", 3))
        xtest(registers);
    else
        return false;
    return true;
}

static void step(int signal, siginfo_t *information, void *context)
{
    (void)signal;
    (void)information;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    if (!script) {
        registers[REG_EFL] &= ~TRAP_FLAG;
        return;
    }
    registers[REG_EFL] |= TRAP_FLAG;
    while (emulate(registers))
        script->instructions++;
    script->instructions++;
    watch_prefixes((const uint8_t *)registers[REG_RIP]);
}

void script_start(struct processor *processor)
{
    processor->trace[0] = '\0';
    processor->instructions = 0;
    script = processor;
    sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = step, .sa_flags = SA_SIGINFO}, NULL);
    raise(SIGTRAP);
}

void script_stop(void)
{
    script = NULL;
}

#else

void script_start(struct processor *processor)
{
    (void)processor;
    cr_skip_test("the scripted processor needs x86-64 and no sanitizer");
}

void script_stop(void)
{
}

#endif
