/* Compiles the code that runs in transactions as a builder with a Xeon would, and looks in it for
 * instructions that abort one. */
#include <criterion/criterion.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>

#include "support/run.h"

#define TUNED_GCC "gcc\t-O2\t-march=skylake-avx512\t-mtune=skylake-avx512"
#define TUNED_CLANG "clang\t-O2\t-march=haswell"

enum {
    MOST_WORDS = 128
};

/* From "Instruction based considerations" in the TSX chapter of Intel's manual, as objdump spells
 * them. XABORT is left out, as it has no other purpose; so is what only a kernel may run. */
static const char aborting[] =
    "^((rep[nz]*|lock|data16|rex[.A-Z]*) +)*("
    "(cpuid|pause|encl[su]|vzero(upper|all)"
    "|f[a-z0-9]{2,}|emms"                                /* the x87 and MMX */
    "|cli|sti|popf[wq]?|l(call|jmp|ret)[wlq]?|iret[wq]?" /* flags, and far transfers */
    "|l[fgs]s|wr[fg]sbase|s[gil]dt|str|wrpkru"           /* segments and protection */
    "|sys(call|enter)|int[13o]?|icebp|ud[012]"           /* ring transitions */
    "|clflush(opt)?|clwb|v?movnt[a-z]+|v?maskmov(q|dqu)" /* cacheability */
    "|x(save|rstor)[a-z0-9]*|(in|out)s?[bwl]?"           /* extended state, and I/O */
    "|vm(call|func)|getsec|hlt|u?monitor|u?mwait|tpause)( |$)"
    "|(mov|pop)[a-z]* +([^ ]*,)?%[c-gs]s$)"
    "|%mm[0-7]"
    "|%[yz]mm"; /* no abort in itself, but it needs a VZEROUPPER, or else slows other code */

/* No compiler adds these of its own accord. */
static const struct {
    const char *instruction, *path;
} deliberate[] = {
    {"pause", "/libtsxlock/"},        /* waiting for a lock, outside any transaction */
    {"pause", "/ports/contention.c"}, /* likewise */
    {"syscall", "/libtsxlock/"},      /* sleeping and waking */
    {"cpuid", "/detect"},
};

static bool is_deliberate(const char *instruction, const char *source)
{
    for (size_t i = 0; i < sizeof deliberate / sizeof *deliberate; i++)
        if (strcmp(instruction, deliberate[i].instruction) == 0 &&
            strstr(source, deliberate[i].path) != NULL)
            return true;
    return false;
}

/* `command` has tabs between its words. Returns the disassembly. */
static const char *compile(const char *command)
{
    const char *object = scratch_path("unit.o");
    char *rest = keep(strdup(formatted("%s\t-std=gnu11\t-fPIC\t-w\t-c\t-o\t%s", command, object)));
    const char *words[MOST_WORDS] = {0};
    for (size_t count = 0; rest != NULL; count++) {
        cr_assert_lt(count, MOST_WORDS - 1);
        words[count] = strsep(&rest, "\t");
    }
    if (find_program(words[0]) == NULL || find_program("objdump") == NULL)
        cr_skip_test("this needs %s and objdump", words[0]);
    run_output(run_program(words, NULL));
    return run_output(RUN("objdump", "--disassemble", "--no-show-raw-insn", object));
}

/* A line for each instruction that aborts, with its function. */
static const char *find_aborts(const char *disassembly, const char *source)
{
    regex_t pattern;
    cr_assert_eq(regcomp(&pattern, aborting, REG_EXTENDED | REG_NOSUB), 0);
    const char *found = "", *function = "";
    char *rest = keep(strdup(disassembly));
    for (char *line; (line = strsep(&rest, "\n")) != NULL;) {
        char *instruction = strstr(line, ":\t");
        if (instruction == NULL) {
            function = strchr(line, '<') ?: function;
            continue;
        }
        instruction += 2;
        for (char *end = strchr(instruction, '\0'); end[-1] == ' ';)
            *--end = '\0';
        if (regexec(&pattern, instruction, 0, NULL, 0) == 0 && !is_deliberate(instruction, source))
            found = formatted("%s\n%s %s", found, function, instruction);
    }
    regfree(&pattern);
    return found;
}

/* The builder's flags come before the target's, as CMake puts them. */
static void expect_no_aborts(const char *compiler_and_flags)
{
    size_t transactions = 0;
    char *rest = keep(strdup(read_file(UNITS)));
    for (const char *unit; *(unit = strsep(&rest, "\n")) != '\0';) {
        const char *source = keep(strndup(unit, strcspn(unit, "\t")));
        const char *disassembly = compile(formatted("%s\t%s", compiler_and_flags, unit));
        const char *found = find_aborts(disassembly, source);
        cr_expect_str_empty(found, "%s:%s", source, found);
        transactions += count_occurrences(disassembly, "\txbegin");
    }
    cr_expect_gt(transactions, 0);
}

static const char section[] = "#include <tsxlock/tsxlock.h>\n"
                              "struct record { long fields[8]; };\n"
                              "extern tsx_lock_t lock;\n"
                              "MARK void copy(struct record *to, const struct record *from)\n"
                              "{ tsx_lock(&lock); *to = *from; tsx_unlock(&lock); }\n"
                              "void caller(struct record *pair) { copy(pair, pair + 1); }\n";

/* What docs/locks.md tells users to do. */
static void expect_advice_to_hold(const char *compiler_and_flags)
{
    const char *command =
        formatted("%s\t-I" HEADERS "\t%s", compiler_and_flags, scratch_file("user.c", section));
    const char *plain = formatted("%s\t-DMARK=", command);
    expect_contains(find_aborts(compile(plain), ""), "vzeroupper");
    cr_expect_str_empty(find_aborts(compile(formatted("%s\t-mno-avx", plain)), ""));
    const char *marked =
        formatted("%s\t-DMARK=__attribute__((target(\"no-avx\"), noinline))", command);
    cr_expect_str_empty(find_aborts(compile(marked), ""));
}

Test(tuned, by_gcc_has_no_instruction_that_aborts)
{
    expect_no_aborts(TUNED_GCC "\t-mavx2\t-mfpmath=387");
}

Test(tuned, by_clang_has_no_instruction_that_aborts)
{
    expect_no_aborts(TUNED_CLANG "\t-mavx2");
}

Test(advice, clears_a_users_section_under_gcc)
{
    expect_advice_to_hold(TUNED_GCC);
}

Test(advice, clears_a_users_section_under_clang)
{
    expect_advice_to_hold(TUNED_CLANG);
}

Test(inspection, finds_each_kind_of_instruction_and_no_other)
{
    const char *bad = "cpuid; pause; vzeroupper; vzeroall; fldz; fxsave (%rax); emms; popfq;"
                      "movq %rax, %mm0; mov %ax, %fs; pop %gs; wrfsbase %rax; iretq; syscall; int3;"
                      "ud2; clflush (%rax); movnti %eax, (%rax); maskmovdqu %xmm0, %xmm1;"
                      "xsavec (%rax); rep outsb; vmovdqu %ymm0, (%rax); vmovdqu64 (%rax), %zmm1;";
    const char *good = "xtest; xend; rdtsc; mfence; incl (%rax); mov %fs:0, %rax; rep stosq;"
                       "movups %xmm0, (%rax); lock cmpxchg %ecx, (%rax); pop %rsi; fs nop;";
    const char *source = scratch_file("all.s", formatted("%s %s\n", bad, good));
    const char *found = find_aborts(compile(formatted("cc\t%s", source)), "");
    cr_expect_eq(count_occurrences(found, "\n"), count_occurrences(bad, ";"), "%s", found);
}
