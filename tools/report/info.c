#include "sections.h"
#include "tools/common/stored.h"

void info_section(struct page *page, const json_t *result, const char *source)
{
    const json_t *machine = field_object(result, "machine"), *tsx = field_object(machine, "tsx");
    page_section(page, "Machine", field_text(machine, "cpu", "unknown processor"), source,
                 is_simulated(result));
    page_tile(page, "RTM", field_flag(tsx, "rtm") ? "works" : "unavailable");
    page_tile(page, "HLE", field_flag(tsx, "hle") ? "works" : "unavailable");
    page_tile(page, "CPUs", as_count(field_number(machine, "cpus")));
    page_tile(page, "Threads per core", as_count(field_number(machine, "threads_per_core")));

    const char *advice = "";
    FOR_EACH (sentence, field_texts(result, "advice"))
        advice = joined(advice, " ", json_string_value(sentence));
    page_finding(page, field_flag(tsx, "rtm") ? TONE_GOOD : TONE_WARNING,
                 field_text(result, "verdict", ""), advice);
}
