/* Profiles and settings. Native programs compile this file too, to read their --sim-* flags. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include <tsxlock/sim.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

/* docs/simulated-machine.md gives the source of each figure. */
static const tsx_sim_config_t profiles[] = {
    {
        .cpu = "haswell",
        .megahertz = 3400,
        .cpus = 8,
        .smt = true,
        .hle = true,
        .l1_bytes = 32 << 10,
        .l1_ways = 8,
        .read_lines = 122880,
        .smt_read_lines = 256,
        .nesting = 7,
        .hle_locks = 1,
        .interrupt_period = 3400000,
        .costs = {.hit = 2,
                  .l2 = 12,
                  .l3 = 34,
                  .transfer = 60,
                  .memory = 200,
                  .atomic = 17,
                  .begin = 30,
                  .commit = 15,
                  .abort = 150,
                  .pause = 10,
                  .allocation = 40,
                  .system_call = 400,
                  .page_fault = 1500,
                  .interrupt = 3000,
                  .wake = 5000},
    },
    {
        .cpu = "sapphire-rapids",
        .megahertz = 2000,
        .cpus = 64,
        .smt = true,
        .hle = false,
        .l1_bytes = 48 << 10,
        .l1_ways = 12,
        .read_lines = 32768,
        .smt_read_lines = 16384,
        .nesting = 7,
        .hle_locks = 1,
        .interrupt_period = 2000000,
        .costs = {.hit = 2,
                  .l2 = 16,
                  .l3 = 70,
                  .transfer = 120,
                  .memory = 250,
                  .atomic = 17,
                  .begin = 30,
                  .commit = 15,
                  .abort = 170,
                  .pause = 160,
                  .allocation = 40,
                  .system_call = 400,
                  .page_fault = 1500,
                  .interrupt = 3000,
                  .wake = 5000},
    },
};

static void choose_profile(tsx_sim_config_t *config, const tsx_sim_config_t *profile)
{
    tsx_sim_config_t chosen = *profile;
    chosen.seed = config->seed;
    chosen.abort_rate = config->abort_rate;
    chosen.abort_from = config->abort_from;
    chosen.preempt_period = config->preempt_period;
    chosen.preempt_cycles = config->preempt_cycles;
    chosen.patience = config->patience;
    chosen.cycle_limit = config->cycle_limit;
    *config = chosen;
}

void tsx_sim_config_init(tsx_sim_config_t *config)
{
    *config = (tsx_sim_config_t){.seed = 1,
                                 .abort_from = TSX_SIM_NEVER,
                                 .preempt_cycles = 20000,
                                 .patience = 50000000,
                                 .cycle_limit = TSX_SIM_NEVER};
    choose_profile(config, &profiles[0]);
}

/* Digits with an optional exponent, as in 1e6. Returns where they end, or NULL. */
static const char *read_count(const char *text, uint64_t *count)
{
    if (!isdigit((unsigned char)*text))
        return NULL;
    for (*count = 0; isdigit((unsigned char)*text); text++)
        if (__builtin_mul_overflow(*count, 10, count) ||
            __builtin_add_overflow(*count, *text - '0', count))
            return NULL;
    if (tolower((unsigned char)*text) != 'e' || !isdigit((unsigned char)text[1]))
        return text;
    char *end;
    for (long power = strtol(text + 1, &end, 10); power > 0 && *count != 0; power--)
        if (__builtin_mul_overflow(*count, 10, count))
            return NULL;
    return end;
}

static const char *set_cpu(tsx_sim_config_t *config, const char *value)
{
    for (size_t i = 0; i < LENGTH(profiles); i++)
        if (strcmp(value, profiles[i].cpu) == 0) {
            choose_profile(config, &profiles[i]);
            return NULL;
        }
    return "expected haswell or sapphire-rapids";
}

static bool is_cache(uint64_t bytes, uint64_t ways)
{
    return ways >= 1 && ways <= 64 && bytes >= 1 && bytes <= 4 << 20 &&
           bytes % (ways * TSX_SIM_LINE) == 0;
}

static const char bad_cache[] = "expected an L1 of SIZE:WAYS, such as 32K:8: up to 4M and 64 ways, "
                                "and a whole number of 64-byte lines in each way";

static const char *set_l1(tsx_sim_config_t *config, const char *value)
{
    uint64_t bytes;
    uint64_t ways;
    const char *rest = read_count(value, &bytes);
    if (rest == NULL || bytes > UINT32_MAX)
        return bad_cache;
    int unit = toupper((unsigned char)*rest);
    if (unit == 'K' || unit == 'M') {
        bytes <<= unit == 'K' ? 10 : 20;
        rest += tolower((unsigned char)rest[1]) == 'i' ? 2 : 1;
    }
    if (toupper((unsigned char)*rest) == 'B')
        rest++;
    rest = *rest == ':' ? read_count(rest + 1, &ways) : NULL;
    if (rest == NULL || *rest != '\0' || !is_cache(bytes, ways))
        return bad_cache;
    config->l1_bytes = (uint32_t)bytes;
    config->l1_ways = (uint32_t)ways;
    return NULL;
}

static const char *set_switch(bool *setting, const char *value)
{
    if (strcmp(value, "on") != 0 && strcmp(value, "off") != 0)
        return "expected on or off";
    *setting = strcmp(value, "on") == 0;
    return NULL;
}

static bool is_share(double share)
{
    return share >= 0 && share <= 1;
}

static const char bad_share[] = "expected an abort rate from 0 to 1";

static const char *set_share(double *setting, const char *value)
{
    char *end;
    double share = strtod(value, &end);
    if (end == value || *end != '\0' || !is_share(share))
        return bad_share;
    *setting = share;
    return NULL;
}

struct count_setting {
    const char *name;
    size_t offset;
    size_t size;
    uint64_t least;
    uint64_t most;
    const char *valid;
};

#define COUNT(name, member, least, most, what)                                    \
    {                                                                             \
        name, offsetof(tsx_sim_config_t, member), sizeof profiles->member, least, \
            (uint64_t)(most), "expected " what " from " #least " to " #most       \
    }
#define ANY(name, member, what)                                                           \
    {                                                                                     \
        name, offsetof(tsx_sim_config_t, member), sizeof profiles->member, 0, UINT64_MAX, \
            "expected a whole number " what                                               \
    }

static const struct count_setting counts[] = {
    ANY("seed", seed, "as the seed"),
    COUNT("megahertz", megahertz, 1, 100000, "a frequency in MHz"),
    COUNT("cpus", cpus, 1, 64, "a number of hardware threads"),
    COUNT("read-lines", read_lines, 1, 1e9, "a number of lines in the read set"),
    COUNT("smt-read-lines", smt_read_lines, 1, 1e9, "a number of lines in the read set"),
    COUNT("nesting", nesting, 1, 65535, "a nesting depth"),
    COUNT("hle-locks", hle_locks, 1, 8, "a number of elided locks"),
    COUNT("interrupt", interrupt_period, 0, 1e15, "cycles between interrupts"),
    ANY("abort-from", abort_from, "of cycles"),
    COUNT("preempt", preempt_period, 0, 1e15, "cycles between preemptions"),
    COUNT("preempt-cycles", preempt_cycles, 1, 1e12, "cycles of preemption"),
    ANY("patience", patience, "of accesses"),
    ANY("cycle-limit", cycle_limit, "of cycles"),
};

static const char *set_count(tsx_sim_config_t *config, const struct count_setting *setting,
                             const char *value)
{
    uint64_t count;
    const char *end = read_count(value, &count);
    if (end == NULL || *end != '\0' || count < setting->least || count > setting->most)
        return setting->valid;
    void *member = (char *)config + setting->offset;
    if (setting->size == sizeof(uint32_t))
        *(uint32_t *)member = (uint32_t)count;
    else
        *(uint64_t *)member = count;
    return NULL;
}

const char *tsx_sim_config_set(tsx_sim_config_t *config, const char *name, const char *value)
{
    if (strcmp(name, "cpu") == 0)
        return set_cpu(config, value);
    if (strcmp(name, "l1") == 0)
        return set_l1(config, value);
    if (strcmp(name, "smt") == 0)
        return set_switch(&config->smt, value);
    if (strcmp(name, "hle") == 0)
        return set_switch(&config->hle, value);
    if (strcmp(name, "abort-rate") == 0)
        return set_share(&config->abort_rate, value);
    for (size_t i = 0; i < LENGTH(counts); i++)
        if (strcmp(name, counts[i].name) == 0)
            return set_count(config, &counts[i], value);
    return "there is no such setting";
}

const char *tsx_sim_config_check(const tsx_sim_config_t *config)
{
    for (size_t i = 0; i < LENGTH(counts); i++) {
        const void *member = (const char *)config + counts[i].offset;
        uint64_t count = counts[i].size == sizeof(uint32_t) ? *(const uint32_t *)member
                                                            : *(const uint64_t *)member;
        if (count < counts[i].least || count > counts[i].most)
            return counts[i].valid;
    }
    if (!is_cache(config->l1_bytes, config->l1_ways))
        return bad_cache;
    if (!is_share(config->abort_rate))
        return bad_share;
    /* A thread that waits at no cost would keep every other from running. */
    if (config->costs.hit == 0 || config->costs.pause == 0 || config->costs.system_call == 0)
        return "expected a hit, a pause and a system call to cost at least a cycle";
    return NULL;
}

const char *tsx_sim_cause_name(tsx_sim_cause_t cause)
{
    static const char *const names[TSX_SIM_CAUSES] = {
        "conflict",    "capacity", "explicit", "interrupt", "page_fault",
        "instruction", "nesting",  "mismatch", "injected",
    };
    return (unsigned)cause < TSX_SIM_CAUSES ? names[cause] : NULL;
}
