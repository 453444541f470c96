#include <criterion/criterion.h>
#include <string.h>

#include "support/run.h"
#include "tools/info/diagnosis.h"

struct example {
    const char *verdict, *advice; /* a part of each */
    tsx_support_t support;
    const char *parameter, *side_channel, *vendor, *architecture;
    bool hypervisor;
};

#define LEAF7 .has_leaf7 = true
#define RTM LEAF7, .cpuid_rtm = true

static const struct example examples[] = {
    {"HLE elides", "tsx-bench", .support = {RTM, .rtm_works = true, .hle_works = true}},
    {"elide nothing", "hle runs as cas", .support = {RTM, .rtm_works = true, .cpuid_hle = true}},
    {"RTM works", "untrusted", .support = {RTM, .rtm_works = true},
     .side_channel = "Mitigation: Clear CPU buffers; SMT vulnerable"},
    {"only on x86-64", "--htm sim", .architecture = "aarch64"},
    {"only Intel", "--htm sim", .support = {LEAF7}, .vendor = "AuthenticAMD", .hypervisor = true},
    {"older than Haswell", "run as cas", .support = {.has_leaf7 = false}},
    {"every transaction aborts", "microcode", .support = {RTM, .cpuid_rtm_always_abort = true}},
    {"if this processor has it", "tsx=on", .support = {LEAF7}, .parameter = "off"},
    {"no transaction commits", "hypervisor", .support = {RTM}, .parameter = "off"},
    {"kernel has switched", "tsx=on", .support = {LEAF7},
     .side_channel = "Mitigation: TSX disabled"},
    {"no transaction commits", "allow_tsx_force_abort",
     .support = {RTM, .cpuid_force_abort_msr = true}},
    {"no transaction commits", "HLE still elides", .support = {RTM, .hle_works = true}},
    {"virtual machine", "-cpu host", .support = {LEAF7}, .hypervisor = true},
    {"kernel hides it", "tsx=on", .support = {LEAF7}, .side_channel = "Not affected"},
    {"was asked for it", "--htm sim", .support = {LEAF7}, .parameter = "on",
     .side_channel = "Mitigation: TSX disabled"},
    {"virtual machine", "both host and guest", .support = {LEAF7}, .parameter = "on",
     .side_channel = "Mitigation: TSX disabled", .hypervisor = true},
};

Test(diagnosis, explains_each_kind_of_machine_and_never_advises_tsx_without_the_risk)
{
    for (size_t i = 0; i < sizeof examples / sizeof *examples; i++) {
        const struct example *example = &examples[i];
        json_t *machine = keep(json_pack(
            "{s:s, s:s, s:b, s:{s:s?, s:s?}}", "vendor", example->vendor ?: "GenuineIntel",
            "architecture", example->architecture ?: "x86_64", "hypervisor", example->hypervisor,
            "tsx", "kernel_parameter", example->parameter, "tsx_async_abort",
            example->side_channel));
        json_t *diagnosis = keep(diagnose(&example->support, machine));
        const char *advice = keep(json_dumps(json_at(diagnosis, "advice"), 0));

        expect_contains(text_at(diagnosis, "verdict"), example->verdict);
        expect_contains(advice, example->advice);
        if (strstr(advice, "tsx=on") != NULL)
            expect_contains(advice, "TAA");
    }
}

Test(info, agrees_with_the_library)
{
    tsx_support_t support = TSX_SUPPORT_INIT;
    tsx_detect(&support);
    json_t *facts = run_json(RUN("tsx-info", "--json", "-"));
    cr_expect_eq(number_at(facts, "format"), 1);
    cr_expect_eq(json_is_true(json_at(facts, "machine.tsx.rtm")), support.rtm_works);
    cr_expect_eq(json_is_true(json_at(facts, "cpuid.rtm")), support.cpuid_rtm);
    if (support.rtm_works)
        cr_expect_gt(number_at(facts, "probe.rtm.commits"), 0);
    if (!support.cpuid_rtm)
        cr_expect(json_is_null(json_at(facts, "probe.rtm")));
}

Test(info, shows_the_verdict_first_and_writes_the_file_too)
{
    const char *path = scratch_path("info.json");
    const char *shown = run_output(RUN("tsx-info", "--json", path));
    cr_expect_eq(strncmp(shown, text_at(parse_json(read_file(path)), "verdict"), 20), 0);
    expect_contains(shown, "rtm_always_abort");
    expect_contains(shown, "committed_cycles");
}

Test(info, refuses_bad_usage)
{
    expect_failure(RUN("tsx-info", "extra"), 2, "arguments");
    expect_failure(RUN("tsx-info", "--json", scratch_path("absent/x")), 2, "absent/x");
}

Test(info, warns_of_a_misspelt_backend)
{
    struct run_options options = {.environment = WORDS("TSXLOCK_BACKEND=rmt")};
    expect_failure(run_program(WORDS("tsx-info"), &options), 0, "not 'rmt'; programs will run");
}
