#include "diagnosis.h"

#include <string.h>

static const char *text_of(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text != NULL ? text : "";
}

static const char *kernel_setting(const json_t *machine, const char *key)
{
    return text_of(json_object_get(machine, "tsx"), key);
}

static void advise(json_t *advice, const char *text)
{
    json_array_append_new(advice, json_string(text));
}

static void warn_of_side_channel(json_t *advice)
{
    advise(advice, "On affected processors, such as Cascade Lake, enabling TSX opens the TSX "
                   "Asynchronous Abort (TAA) side channel. Do not run untrusted code there, or "
                   "boot with tsx=auto, which enables TSX only where TAA does not apply.");
}

static const char *explain_working(const tsx_support_t *support, const json_t *machine,
                                   json_t *advice)
{
    const char *side_channel = kernel_setting(machine, "tsx_async_abort");
    advise(advice, "Run tsx-bench to measure its limits and costs.");
    if (strcasestr(side_channel, "vulnerable") != NULL)
        advise(advice, "The kernel reports that the TSX Asynchronous Abort (TAA) side channel is "
                       "open here: do not run untrusted code, or boot with tsx=off.");
    if (support->hle_works)
        return "TSX works: RTM commits, and HLE elides.";
    advise(advice, "Use the rtm or auto backend: hle runs as cas here.");
    return support->cpuid_hle ? "RTM works. HLE is advertised, but its prefixes elide nothing."
                              : "RTM works. This processor has no HLE.";
}

static const char *explain_aborting(const tsx_support_t *support, json_t *advice)
{
    if (support->cpuid_force_abort_msr)
        advise(advice, "This processor can be forced to abort so as to free a performance counter. "
                       "Stop any profiler, or write 0 to /sys/devices/cpu/allow_tsx_force_abort.");
    advise(advice, "Valgrind, a debugger that single-steps, and a hypervisor whose host has TSX "
                   "off each abort every transaction: try without them.");
    return "RTM is advertised, but no transaction commits.";
}

/* Linux says "TSX disabled" of any processor that could have it and does not, whoever hid it. */
static const char *explain_hidden(const json_t *machine, json_t *advice)
{
    const char *parameter = kernel_setting(machine, "kernel_parameter");
    const char *verdict;
    if (json_is_true(json_object_get(machine, "hypervisor"))) {
        verdict = "No TSX is visible in this virtual machine: its host has none, or hides it.";
        advise(advice, "Where the host is a Xeon with TSX, boot both host and guest with tsx=on, "
                       "and pass the feature through (QEMU: -cpu host).");
    } else if (strcmp(parameter, "on") == 0) {
        return "No TSX is visible although the kernel was asked for it: this processor has none, "
               "or its microcode or firmware has removed it.";
    } else if (strstr(kernel_setting(machine, "tsx_async_abort"), "TSX disabled") != NULL) {
        verdict = "The kernel has switched TSX off.";
        advise(advice, "Boot with the kernel parameter tsx=on.");
    } else if (strcmp(parameter, "off") == 0) {
        verdict = "The kernel was told to switch TSX off, if this processor has it.";
        advise(advice, "Boot with tsx=on in place of tsx=off.");
    } else {
        verdict = "No TSX is visible: this processor has none, or the kernel hides it.";
        advise(advice, "Xeons from Cascade Lake on have TSX, which Linux often switches off: boot "
                       "with tsx=on. Recent client processors have none, and microcode has "
                       "removed it from most Haswells and early Broadwells.");
    }
    warn_of_side_channel(advice);
    return verdict;
}

static const char *explain_missing(const tsx_support_t *support, const json_t *machine,
                                   json_t *advice)
{
    const char *vendor = text_of(machine, "vendor");
    if (strcmp(text_of(machine, "architecture"), "x86_64") != 0)
        return "No TSX: it exists only on x86-64.";
    if (*vendor != '\0' && strcmp(vendor, "GenuineIntel") != 0)
        return "No TSX: only Intel's processors have it, and no setting changes that.";
    if (!support->has_leaf7)
        return "No TSX: this processor is older than Haswell, or its firmware limits CPUID.";

    if (support->cpuid_rtm_always_abort) {
        advise(advice, "Where this is the work of a microcode update, as on client processors from "
                       "Skylake to Coffee Lake, no kernel setting brings TSX back.");
        return "TSX is switched off: the processor says that every transaction aborts.";
    }
    /* A kernel that switches TSX off hides it from CPUID too. */
    return support->cpuid_rtm ? explain_aborting(support, advice) : explain_hidden(machine, advice);
}

json_t *diagnose(const tsx_support_t *support, const json_t *machine)
{
    json_t *advice = json_array();
    const char *verdict;
    if (support->rtm_works) {
        verdict = explain_working(support, machine, advice);
    } else {
        verdict = explain_missing(support, machine, advice);
        advise(advice, support->hle_works
                           ? "HLE still elides here, so the hle backend works; rtm runs as cas."
                           : "The locks still work: rtm, hle and auto run as cas.");
        advise(advice, "To study elision without TSX, add --htm sim to tsx-bench or tsx-pdes.");
    }
    return json_pack("{s:s, s:o}", "verdict", verdict, "advice", advice);
}
