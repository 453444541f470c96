#include "support/instruction.h"

#define DIRECTION_FLAG (1U << 10)

static uint64_t value_of(const struct tsx_registers *registers, uint8_t number)
{
    return number == TSX_NO_REGISTER ? 0 : registers->general[number];
}

/* The offset is signed, and can reach any word around the operand. */
static int64_t bytes_to_bit(uint64_t offset, size_t size)
{
    unsigned spare = 64 - 8 * (unsigned)size;
    return ((int64_t)(offset << spare) >> spare >> 3) & -(int64_t)size;
}

struct tsx_range tsx_operand_range(const struct tsx_instruction *instruction, size_t index,
                                   const struct tsx_registers *registers, uintptr_t thread_pointer)
{
    const struct tsx_operand *operand = &instruction->operands[index];
    struct tsx_range range = {(uintptr_t)operand->displacement +
                                  value_of(registers, operand->base) +
                                  value_of(registers, operand->index) * operand->scale,
                              operand->size};
    if (operand->bit_offset != TSX_NO_REGISTER)
        range.start +=
            (uintptr_t)bytes_to_bit(value_of(registers, operand->bit_offset), range.size);
    if (operand->narrow)
        range.start = (uint32_t)range.start;
    if (operand->thread_local)
        range.start += thread_pointer;
    if (instruction->repeats) {
        range.size *= registers->general[TSX_RCX];
        if (registers->flags & DIRECTION_FLAG)
            range.start -= range.size - operand->size;
    }
    return range;
}

#ifdef TSX_HAVE_ZYDIS

#include <Zydis/Zydis.h>

struct decoded {
    ZydisDecodedInstruction whole;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
};

/* Zydis reads no byte beyond the instruction. */
static bool decode(const void *code, struct decoded *decoded)
{
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    return ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, code, ZYDIS_MAX_INSTRUCTION_LENGTH,
                                               &decoded->whole, decoded->operands));
}

static uint8_t number_of(ZydisRegister part)
{
    ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, part);
    bool general = ZydisRegisterGetClass(whole) == ZYDIS_REGCLASS_GPR64;
    return general ? (uint8_t)ZydisRegisterGetId(whole) : TSX_NO_REGISTER;
}

static enum tsx_operation operation_by_group(const ZydisDecodedInstruction *whole)
{
    switch (whole->meta.category) {
    case ZYDIS_CATEGORY_COND_BR:
        return TSX_OP_BRANCH;
    case ZYDIS_CATEGORY_INTERRUPT:
    case ZYDIS_CATEGORY_IO:
    case ZYDIS_CATEGORY_SYSTEM:
    case ZYDIS_CATEGORY_WAITPKG:
        return TSX_OP_ABORTING;
    case ZYDIS_CATEGORY_XSAVE:
    case ZYDIS_CATEGORY_XSAVEOPT:
    case ZYDIS_CATEGORY_AMX_TILE:
    case ZYDIS_CATEGORY_TSX_LDTRK:
        return TSX_OP_OPAQUE;
    case ZYDIS_CATEGORY_STRINGOP: /* a search ends where the data say */
        return whole->attributes & (ZYDIS_ATTRIB_HAS_REPE | ZYDIS_ATTRIB_HAS_REPNE) ? TSX_OP_OPAQUE
                                                                                    : TSX_OP_PLAIN;
    default:
        return whole->meta.isa_ext == ZYDIS_ISA_EXT_X87 || whole->meta.isa_ext == ZYDIS_ISA_EXT_MMX
                   ? TSX_OP_ABORTING
                   : TSX_OP_PLAIN;
    }
}

static enum tsx_operation operation_of(const ZydisDecodedInstruction *whole)
{
    static const struct {
        ZydisMnemonic mnemonic;
        enum tsx_operation operation;
    } named[] = {
        {ZYDIS_MNEMONIC_JMP, TSX_OP_JUMP},
        {ZYDIS_MNEMONIC_CALL, TSX_OP_CALL},
        {ZYDIS_MNEMONIC_RET, TSX_OP_RETURN},
        {ZYDIS_MNEMONIC_XBEGIN, TSX_OP_XBEGIN},
        {ZYDIS_MNEMONIC_XEND, TSX_OP_XEND},
        {ZYDIS_MNEMONIC_XABORT, TSX_OP_XABORT},
        {ZYDIS_MNEMONIC_XTEST, TSX_OP_XTEST},
        {ZYDIS_MNEMONIC_PAUSE, TSX_OP_PAUSE},
        {ZYDIS_MNEMONIC_CPUID, TSX_OP_CPUID},
        {ZYDIS_MNEMONIC_RDTSC, TSX_OP_RDTSC},
        {ZYDIS_MNEMONIC_RDTSCP, TSX_OP_RDTSCP},
        {ZYDIS_MNEMONIC_MFENCE, TSX_OP_FENCE},
        {ZYDIS_MNEMONIC_CLFLUSH, TSX_OP_FLUSH},
        {ZYDIS_MNEMONIC_CLFLUSHOPT, TSX_OP_FLUSH},
        {ZYDIS_MNEMONIC_SYSCALL, TSX_OP_SYSTEM_CALL},
        {ZYDIS_MNEMONIC_VZEROUPPER, TSX_OP_ZERO_UPPER},
        {ZYDIS_MNEMONIC_UD2, TSX_OP_ABORTING},
        {ZYDIS_MNEMONIC_XLAT, TSX_OP_OPAQUE},
    };
    for (size_t i = 0; i < sizeof named / sizeof *named; i++)
        if (named[i].mnemonic == whole->mnemonic)
            return named[i].operation;
    return operation_by_group(whole);
}

/* Not an address that is only computed, a hint, or the stack slot that an instruction implies. */
static bool is_accessed(const ZydisDecodedInstruction *whole, const ZydisDecodedOperand *operand)
{
    ZydisInstructionCategory category = whole->meta.category;
    uint8_t base = number_of(operand->mem.base);
    bool slot = operand->visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN &&
                (base == TSX_RSP || base == TSX_RBP);
    return operand->mem.type != ZYDIS_MEMOP_TYPE_AGEN && !slot && category != ZYDIS_CATEGORY_NOP &&
           category != ZYDIS_CATEGORY_WIDENOP && category != ZYDIS_CATEGORY_PREFETCH;
}

static uint8_t bit_offset_of(const struct decoded *decoded)
{
    ZydisMnemonic mnemonic = decoded->whole.mnemonic;
    bool tests_bit = mnemonic == ZYDIS_MNEMONIC_BT || mnemonic == ZYDIS_MNEMONIC_BTC ||
                     mnemonic == ZYDIS_MNEMONIC_BTR || mnemonic == ZYDIS_MNEMONIC_BTS;
    return tests_bit && decoded->operands[1].type == ZYDIS_OPERAND_TYPE_REGISTER
               ? number_of(decoded->operands[1].reg.value)
               : TSX_NO_REGISTER;
}

static void add_memory(const struct decoded *decoded, const ZydisDecodedOperand *operand,
                       uintptr_t end, struct tsx_instruction *instruction)
{
    const ZydisDecodedOperandMem *memory = &operand->mem;
    bool relative = memory->base == ZYDIS_REGISTER_RIP || memory->base == ZYDIS_REGISTER_EIP;
    instruction->rip_relative |= relative;
    if (!is_accessed(&decoded->whole, operand))
        return;
    if (memory->type != ZYDIS_MEMOP_TYPE_MEM || memory->segment == ZYDIS_REGISTER_GS ||
        instruction->operand_count == 2) {
        instruction->operation = TSX_OP_OPAQUE;
        return;
    }
    instruction->operands[instruction->operand_count++] = (struct tsx_operand){
        .displacement = memory->disp.value + (relative ? (int64_t)end : 0),
        .size = operand->size / 8,
        .base = number_of(memory->base),
        .index = number_of(memory->index),
        .scale = memory->scale,
        .bit_offset = bit_offset_of(decoded),
        .writes = operand->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE,
        .narrow = decoded->whole.address_width == 32,
        .thread_local = memory->segment == ZYDIS_REGISTER_FS,
    };
    instruction->locked |= decoded->whole.mnemonic == ZYDIS_MNEMONIC_XCHG;
}

bool tsx_decode(const void *code, struct tsx_instruction *instruction)
{
    struct decoded decoded;
    const ZydisDecodedInstruction *whole = &decoded.whole;
    if (!decode(code, &decoded) || whole->meta.branch_type == ZYDIS_BRANCH_TYPE_FAR)
        return false;
    *instruction = (struct tsx_instruction){
        .operation = operation_of(whole),
        .name = ZydisMnemonicGetString(whole->mnemonic),
        .length = whole->length,
        .locked = whole->attributes & ZYDIS_ATTRIB_HAS_LOCK,
        .acquires = whole->attributes & ZYDIS_ATTRIB_HAS_XACQUIRE,
        .releases = whole->attributes & ZYDIS_ATTRIB_HAS_XRELEASE,
        .repeats = whole->attributes & ZYDIS_ATTRIB_HAS_REP,
        .target_register = TSX_NO_REGISTER,
    };
    uintptr_t end = (uintptr_t)code + whole->length;
    for (size_t i = 0; i < whole->operand_count; i++) {
        const ZydisDecodedOperand *operand = &decoded.operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY) {
            add_memory(&decoded, operand, end, instruction);
        } else if (operand->type == ZYDIS_OPERAND_TYPE_IMMEDIATE && operand->imm.is_relative) {
            instruction->target = end + operand->imm.value.u;
            instruction->target_size = whole->raw.imm[0].size / 8;
        } else if (operand->type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
            instruction->immediate = (uint16_t)operand->imm.value.u;
        } else if (i == 0 && operand->visibility == ZYDIS_OPERAND_VISIBILITY_EXPLICIT) {
            instruction->target_register = number_of(operand->reg.value);
        }
    }
    return true;
}

/* By its low three bits, which are all that the ModRM byte holds. */
static bool uses(const struct decoded *decoded, enum tsx_register number)
{
    for (size_t i = 0; i < decoded->whole.operand_count; i++) {
        const ZydisDecodedOperand *operand = &decoded->operands[i];
        if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER &&
            number_of(operand->reg.value) % 8 == number)
            return true;
    }
    return false;
}

enum tsx_register tsx_relocate(unsigned char *copy)
{
    const unsigned base_and_displacement = 0x80;
    struct decoded decoded;
    if (!decode(copy, &decoded))
        return TSX_NO_REGISTER;
    /* No instruction with an operand in memory names three of these. */
    enum tsx_register spare = !uses(&decoded, TSX_RSI)   ? TSX_RSI
                              : !uses(&decoded, TSX_RDI) ? TSX_RDI
                                                         : TSX_RBP;
    unsigned char *modrm = copy + decoded.whole.raw.modrm.offset;
    *modrm =
        (unsigned char)(base_and_displacement | (unsigned)decoded.whole.raw.modrm.reg << 3 | spare);

    /* A prefix may now add a fourth bit to the number. */
    decode(copy, &decoded);
    const ZydisDecodedOperand *operand = decoded.operands;
    while (operand->type != ZYDIS_OPERAND_TYPE_MEMORY)
        operand++;
    return number_of(operand->mem.base);
}

#else

bool tsx_decode(const void *code, struct tsx_instruction *instruction)
{
    (void)code, (void)instruction;
    return false;
}

enum tsx_register tsx_relocate(unsigned char *copy) /* NOLINT(readability-non-const-parameter) */
{
    (void)copy;
    return TSX_NO_REGISTER;
}

#endif
