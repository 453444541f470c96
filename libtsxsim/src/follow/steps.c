/* Decoded instructions, and the copies of them that the host runs. */
#include <errno.h>
#include <sys/mman.h>

#include "follow.h"
#include "support/module.h"

#define STEPS 8192
#define JUMP_BYTES 5
#define COPY_BYTES 64
#define LONGEST_INSTRUCTION 15
_Static_assert(STEP_BYTES + 2 * JUMP_BYTES <= COPY_BYTES, "a copy ends with two jumps");

/* Direct-mapped. The copies lie in the program's own image, so that a jump reaches the gates. */
static struct step steps[STEPS];
static _Alignas(PAGE) unsigned char copies[STEPS][COPY_BYTES];

static enum origin origin_of(uintptr_t pc)
{
    static const struct {
        const char *start;
        enum origin origin;
    } libraries[] = {
        {"libc.so", ORIGIN_LIBC},     {"libpthread.so", ORIGIN_LIBC}, {"libdl.so", ORIGIN_LIBC},
        {"librt.so", ORIGIN_LIBC},    {"ld-linux", ORIGIN_LIBC},      {"linux-vdso", ORIGIN_LIBC},
        {"libgcc_s.so", ORIGIN_LIBC}, {"libm.so", ORIGIN_LIBM},       {"libmvec.so", ORIGIN_LIBM},
        {"libstdc++.so", ORIGIN_CXX},
    };
    struct tsx_module module;
    const char *path = tsx_module_at((const void *)pc, &module) ? module.path : NULL;
    for (size_t i = 0; path != NULL && i < sizeof libraries / sizeof *libraries; i++)
        if (strncmp(basename(path), libraries[i].start, strlen(libraries[i].start)) == 0)
            return libraries[i].origin;
    return ORIGIN_OTHER;
}

static bool needs_no_attention(const struct tsx_instruction *instruction)
{
    return (instruction->operation == TSX_OP_PLAIN || instruction->operation == TSX_OP_BRANCH) &&
           instruction->operand_count == 0 && !instruction->rip_relative;
}

/* Returns the last instruction. */
static struct tsx_instruction extend(struct step *step, uintptr_t end)
{
    struct tsx_instruction last = step->first;
    struct tsx_instruction next;
    while (last.operation == TSX_OP_PLAIN && !last.rip_relative && !last.locked && !last.releases &&
           step->pc + step->length != end && step->length <= STEP_BYTES - LONGEST_INSTRUCTION &&
           tsx_decode((const void *)(step->pc + step->length), &next) &&
           needs_no_attention(&next)) {
        step->length += next.length;
        step->instructions++;
        last = next;
    }
    return last;
}

static unsigned char *write_jump(unsigned char *code, void (*target)(void))
{
    const unsigned char opcode = 0xe9;
    int32_t offset = (int32_t)((uintptr_t)target - (uintptr_t)(code + JUMP_BYTES));
    code[0] = opcode;
    return mempcpy(code + 1, &offset, sizeof offset);
}

static void allow_copies(void)
{
    static bool allowed;
    if (!allowed && mprotect(copies, sizeof copies, PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
        tsim_stop(TSX_SIM_ERROR, "the host allows no executable memory: %s", strerror(errno));
    allowed = true;
}

static void write_copy(struct step *step, const struct tsx_instruction *last)
{
    allow_copies();
    unsigned char *copy = copies[step - steps];
    unsigned char *end = mempcpy(copy, step->original, step->length);
    step->anchor = step->first.rip_relative ? tsx_relocate(copy) : TSX_NO_REGISTER;
    if (last->operation == TSX_OP_BRANCH) {
        const uint32_t to_second_jump = JUMP_BYTES;
        memcpy(end - last->target_size, &to_second_jump, last->target_size);
        step->branch_target = last->target;
    }
    write_jump(write_jump(end, tsim_step_gate), tsim_branch_gate);
}

static void build(struct step *step, uintptr_t pc, uintptr_t end)
{
    /* Decoding faults at a wild address, and then the step must not count. */
    struct step built = {.pc = pc, .origin = origin_of(pc), .instructions = 1};
    built.decoded = tsx_decode((const void *)pc, &built.first);
    built.length = built.decoded ? built.first.length : 0;
    struct tsx_instruction last = built.decoded ? extend(&built, end) : built.first;
    memcpy(built.original, (const void *)pc, built.length);
    *step = built;
    if (step->decoded)
        write_copy(step, &last);
}

const struct step *tsim_find_step(uintptr_t pc, uintptr_t end)
{
    struct step *step = &steps[(pc * 0x9e3779b97f4a7c15 >> 32) % STEPS];
    /* The code changes if a library is unloaded, or if the program writes its own. */
    if (step->pc != pc || memcmp(step->original, (const void *)pc, step->length) != 0)
        build(step, pc, end);
    return step;
}

uintptr_t tsim_copy_of(const struct step *step)
{
    return (uintptr_t)copies[step - steps];
}

bool tsim_is_copy(const void *code)
{
    return (uintptr_t)code - (uintptr_t)copies < sizeof copies;
}
