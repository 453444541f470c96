/* Reads WARPED's PHOLD file. Lists grow as they are read, so a count alone claims no memory. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/names.h"
#include "common/work.h"
#include "phold/scenario.h"

enum {
    WEIGHT_LIMIT = 1000000,
    NANOSECONDS_PER_GRAIN = 4, /* the file counts floating-point divisions */
};

#define TIME_LIMIT 1e15
#define NO_LP UINT32_MAX

/* A token that was read before its meaning was known. */
struct token {
    const char *word;
    uint32_t line;
};

static struct token take(pdes_text_t *text)
{
    const char *word = pdes_text_token(text);
    return (struct token){word, pdes_text_line(text)};
}

static uint32_t as_count(pdes_text_t *text, struct token token, const char *what, uint32_t least,
                         uint32_t most)
{
    pdes_text_blame(text, token.line);
    return (uint32_t)pdes_text_count(text, token.word, what, least, most);
}

static uint32_t read_count(pdes_text_t *text, const char *what, uint32_t least, uint32_t most)
{
    return as_count(text, take(text), what, least, most);
}

static int compare_ids(const void *one, const void *other)
{
    pdes_id_t left = *(const pdes_id_t *)one;
    pdes_id_t right = *(const pdes_id_t *)other;
    return (left > right) - (left < right);
}

struct highest_member {
    pdes_id_t id;
    uint32_t line;
};

static int read_hot_spot(pdes_text_t *text, struct scenario *scenario,
                         struct highest_member *highest)
{
    struct hot_spot spot = {.first_member = scenario->members.count};
    spot.after = pdes_text_real(text, pdes_text_token(text), "a hot spot's time", 0, TIME_LIMIT);
    spot.member_count = read_count(text, "the number of LPs in a hot spot", 0, PHOLD_LP_LIMIT);
    for (uint32_t i = 0; i < spot.member_count && pdes_text_status(text) == 0; i++) {
        pdes_id_t id = read_count(text, "an LP of a hot spot", 0, PHOLD_LP_LIMIT);
        if (!array_push(&scenario->members, id))
            return ENOMEM;
        if (id > highest->id)
            *highest = (struct highest_member){id, pdes_text_line(text)};
    }
    if (pdes_text_status(text) != 0)
        return pdes_text_status(text);

    if (spot.member_count > 1) {
        pdes_id_t *members = scenario->members.items + spot.first_member;
        qsort(members, spot.member_count, sizeof *members, compare_ids);
        for (uint32_t i = 1; i < spot.member_count; i++)
            if (members[i] == members[i - 1])
                return pdes_text_fail(text, "LP %u is twice in one hot spot", members[i]);
    }
    /* The last hot spot whose time has passed is the active one, so this hides any that start no
     * sooner. The first stays, as the one that is active before all. */
    while (scenario->hot_spots.count > 1 &&
           scenario->hot_spots.items[scenario->hot_spots.count - 1].after >= spot.after)
        scenario->hot_spots.count--;
    return array_push(&scenario->hot_spots, spot) ? 0 : ENOMEM;
}

/* Reads up to the distribution. Older files lack the hot spots' weight, and so reach that word
 * with their third token. */
static int read_header(pdes_text_t *text, struct scenario *scenario)
{
    struct token first = take(text);
    struct token second = take(text);
    const char *third = pdes_text_peek(text);
    struct highest_member highest = {0, 0};

    if (third && !isalpha((unsigned char)*third)) {
        scenario->hot_weight = as_count(text, first, "the hot spots' weight", 1, WEIGHT_LIMIT);
        first = second;
        if (scenario->hot_weight > 1) {
            uint32_t spots = as_count(text, second, "the number of hot spots", 0, UINT32_MAX);
            for (uint32_t i = 0; i < spots; i++) {
                int status = read_hot_spot(text, scenario, &highest);
                if (status != 0)
                    return status;
            }
            first = take(text);
        }
        second = take(text);
    }
    scenario->lp_count = as_count(text, first, "the number of LPs", 1, PHOLD_LP_LIMIT);
    scenario->density = as_count(text, second, "the events per LP", 0, PHOLD_START_EVENT_LIMIT);
    if (highest.id >= scenario->lp_count) {
        pdes_text_blame(text, highest.line);
        pdes_text_fail(text, "a hot spot holds LP %u, but the last LP is %u", highest.id,
                       scenario->lp_count - 1);
    }
    return pdes_text_status(text);
}

static struct process read_costs(pdes_text_t *text)
{
    struct process process = {0};
    process.state_size = read_count(text, "the state size", 0, PHOLD_STATE_LIMIT);
    process.grain = read_count(text, "the grain", 0, (uint32_t)WORK_LIMIT / NANOSECONDS_PER_GRAIN);
    process.grain *= NANOSECONDS_PER_GRAIN;
    return process;
}

static int read_generated(pdes_text_t *text, struct scenario *scenario)
{
    struct process process = read_costs(text);
    process.output_count = scenario->lp_count - 1;
    if (pdes_text_peek(text))
        process.output_count = read_count(text, "the number of outputs", 0, process.output_count);
    pdes_text_expect_end(text, "the number of outputs");
    return array_push(&scenario->processes, process) ? pdes_text_status(text) : ENOMEM;
}

/* An LP may be named as an output before it is listed. */
struct mention {
    pdes_id_t id;
    uint32_t line;
};

struct listing {
    struct names names;
    ARRAY(struct mention) mentions; /* by the name's number */
};

/* Returns the name's number, or NO_NAME if memory ran out. */
static uint32_t read_name(pdes_text_t *text, struct listing *listing, const char *what)
{
    const char *name = pdes_text_word(text, pdes_text_token(text), what);
    uint32_t number = names_add(&listing->names, name, strlen(name));
    struct mention mention = {NO_LP, pdes_text_line(text)};
    if (number == listing->mentions.count && !array_push(&listing->mentions, mention))
        return NO_NAME;
    return number;
}

static int read_listed(pdes_text_t *text, struct scenario *scenario, struct listing *listing)
{
    pdes_id_t id = (pdes_id_t)scenario->processes.count;
    if (!pdes_text_peek(text))
        return pdes_text_fail(text, "the file ends after %u of its %u LPs", id, scenario->lp_count);
    uint32_t name = read_name(text, listing, "an LP's name");
    if (name == NO_NAME)
        return ENOMEM;
    if (listing->mentions.items[name].id != NO_LP)
        return pdes_text_fail(text,
                              "LP '%.60s' is listed twice, or the LP before has more outputs than "
                              "it says",
                              names_text(&listing->names, name));
    listing->mentions.items[name].id = id;
    uint32_t number = read_count(text, "the LP's number", 0, PHOLD_LP_LIMIT);
    if (number != id)
        return pdes_text_fail(text, "LPs are numbered in order from 0: expected %u, found %u", id,
                              number);

    struct process process = read_costs(text);
    process.first_output = scenario->outputs.count;
    process.output_count = read_count(text, "the number of outputs", 0, PHOLD_LP_LIMIT);
    for (uint32_t i = 0; i < process.output_count && pdes_text_status(text) == 0; i++) {
        uint32_t output = read_name(text, listing, "the name of an output");
        if (output == NO_NAME || !array_push(&scenario->outputs, output))
            return ENOMEM;
    }
    return array_push(&scenario->processes, process) ? pdes_text_status(text) : ENOMEM;
}

/* Turns the outputs from the numbers of names into LPs. */
static int resolve(pdes_text_t *text, struct scenario *scenario, const struct listing *listing)
{
    for (size_t i = 0; i < scenario->outputs.count; i++) {
        uint32_t name = scenario->outputs.items[i];
        struct mention mention = listing->mentions.items[name];
        if (mention.id == NO_LP) {
            pdes_text_blame(text, mention.line);
            return pdes_text_fail(text, "no LP is named '%.60s'",
                                  names_text(&listing->names, name));
        }
        scenario->outputs.items[i] = mention.id;
    }
    return 0;
}

static int read_list(pdes_text_t *text, struct scenario *scenario)
{
    if (scenario->hot_spots.count > 0)
        return pdes_text_fail(text, "hot spots need GENERATE, not LIST");
    struct listing listing = {0};
    int status;
    do
        status = read_listed(text, scenario, &listing);
    while (status == 0 && scenario->processes.count < scenario->lp_count);
    if (status == 0)
        status = pdes_text_expect_end(text, "as many LPs and outputs as the file counts")
                     ? resolve(text, scenario, &listing)
                     : EINVAL;
    names_destroy(&listing.names);
    free(listing.mentions.items);
    return status;
}

static bool ends_with_newline(const pdes_text_t *text)
{
    size_t size;
    const char *contents = pdes_text_contents(text, &size);
    while (size > 0 && isblank((unsigned char)contents[size - 1]))
        size--;
    return size > 0 && contents[size - 1] == '\n';
}

int scenario_parse(pdes_text_t *text, void *into)
{
    struct scenario *scenario = into;
    int status = read_header(text, scenario);
    if (status != 0)
        return status;
    scenario->distribution =
        pdes_text_choice(text, pdes_text_token(text), "a distribution", DISTRIBUTION_NAMES);
    scenario->parameter =
        pdes_text_real(text, pdes_text_token(text), "the distribution's parameter", 0, TIME_LIMIT);
    scenario->generated =
        pdes_text_choice(text, pdes_text_token(text), "the kind of network", "LIST|GENERATE");
    status = scenario->generated ? read_generated(text, scenario) : read_list(text, scenario);
    scenario->open_line = ends_with_newline(text) ? 0 : pdes_text_line(text);
    return status;
}

void scenario_destroy(struct scenario *scenario)
{
    free(scenario->processes.items);
    free(scenario->outputs.items);
    free(scenario->hot_spots.items);
    free(scenario->members.items);
}
