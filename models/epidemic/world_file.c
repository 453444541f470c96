/* Reads WARPED's epidemic file. Its older schema lacks <diffusion>, seeds and <data_capture>. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "epidemic/world.h"
#include "epidemic/xml.h"

enum tag {
    DOCUMENT,
    ROOT,
    DIFFUSION,
    NETWORK,
    NETWORK_SEED,
    WATTS_STROGATZ,
    DEGREE,
    REWIRING,
    DISEASE,
    TRANSMISSIBILITY,
    LATENT_DWELL, /* these four, and the next four, in the order of enum stage */
    INCUBATING_DWELL,
    INFECTIOUS_DWELL,
    ASYMPT_DWELL,
    LATENT_INFECTIVITY,
    INCUBATING_INFECTIVITY,
    INFECTIOUS_INFECTIVITY,
    ASYMPT_INFECTIVITY,
    UNVACCINATED_LATENT,
    VACCINATED_LATENT,
    VACCINATED_RECOVERED,
    VACCINATED_INCUBATING,
    UNVACCINATED_INCUBATING,
    REFRESH_INTERVAL,
    DISEASE_SEED,
    CAPTURE,
    CAPTURE_NEEDED,
    CAPTURE_FILE,
    REGION_COUNT,
    REGION,
    REGION_NAME,
    LOCATION_COUNT,
    LOCATION,
    LOCATION_NAME,
    PERSON_COUNT,
    HUB_TIME,
    DEPARTURE_INTERVAL,
    PERSON,
    PERSON_ID,
    SUSCEPTIBILITY,
    VACCINATED,
    STAGE,
    TAGS,
};

_Static_assert((int)TAGS <= XML_ELEMENT_LIMIT, "a set of tags is one word");

static const struct xml_element elements[TAGS] = {
    [ROOT] = {"epidemic_configuration", DOCUMENT, XML_ONCE},

    [DIFFUSION] = {"diffusion", ROOT, XML_OPTIONAL},
    [NETWORK] = {"model", DIFFUSION, XML_ONCE},
    [NETWORK_SEED] = {"seed", DIFFUSION, XML_OPTIONAL},
    [WATTS_STROGATZ] = {"watts_strogatz", DIFFUSION, XML_OPTIONAL},
    [DEGREE] = {"k", WATTS_STROGATZ, XML_ONCE},
    [REWIRING] = {"beta", WATTS_STROGATZ, XML_ONCE},

    [DISEASE] = {"disease", ROOT, XML_ONCE},
    [TRANSMISSIBILITY] = {"transmissibility", DISEASE, XML_ONCE},
    [LATENT_DWELL] = {"latent_dwell_time", DISEASE, XML_ONCE},
    [INCUBATING_DWELL] = {"incubating_dwell_time", DISEASE, XML_ONCE},
    [INFECTIOUS_DWELL] = {"infectious_dwell_time", DISEASE, XML_ONCE},
    [ASYMPT_DWELL] = {"asympt_dwell_time", DISEASE, XML_ONCE},
    [LATENT_INFECTIVITY] = {"latent_infectivity", DISEASE, XML_ONCE},
    [INCUBATING_INFECTIVITY] = {"incubating_infectivity", DISEASE, XML_ONCE},
    [INFECTIOUS_INFECTIVITY] = {"infectious_infectivity", DISEASE, XML_ONCE},
    [ASYMPT_INFECTIVITY] = {"asympt_infectivity", DISEASE, XML_ONCE},
    [UNVACCINATED_LATENT] = {"prob_ul_u", DISEASE, XML_ONCE},
    [VACCINATED_LATENT] = {"prob_ul_v", DISEASE, XML_ONCE},
    [VACCINATED_RECOVERED] = {"prob_ur_v", DISEASE, XML_ONCE},
    [VACCINATED_INCUBATING] = {"prob_ui_v", DISEASE, XML_OPTIONAL},
    [UNVACCINATED_INCUBATING] = {"prob_ui_u", DISEASE, XML_OPTIONAL},
    [REFRESH_INTERVAL] = {"location_state_refresh_interval", DISEASE, XML_ONCE},
    [DISEASE_SEED] = {"seed", DISEASE, XML_OPTIONAL},

    [CAPTURE] = {"data_capture", ROOT, XML_OPTIONAL},
    [CAPTURE_NEEDED] = {"is_needed", CAPTURE, XML_ONCE},
    [CAPTURE_FILE] = {"capture_file", CAPTURE, XML_OPTIONAL},

    [REGION_COUNT] = {"number_of_regions", ROOT, XML_ONCE},
    [REGION] = {"region", ROOT, XML_REPEATED},
    [REGION_NAME] = {"region_name", REGION, XML_ONCE},
    [LOCATION_COUNT] = {"number_of_locations", REGION, XML_ONCE},

    [LOCATION] = {"location", REGION, XML_REPEATED},
    [LOCATION_NAME] = {"location_name", LOCATION, XML_ONCE},
    [PERSON_COUNT] = {"number_of_persons", LOCATION, XML_ONCE},
    [HUB_TIME] = {"travel_time_to_central_hub", LOCATION, XML_ONCE},
    [DEPARTURE_INTERVAL] = {"diffusion_trigger_interval", LOCATION, XML_ONCE},

    [PERSON] = {"person", LOCATION, XML_REPEATED},
    [PERSON_ID] = {"pid", PERSON, XML_ONCE},
    [SUSCEPTIBILITY] = {"susceptibility", PERSON, XML_ONCE},
    [VACCINATED] = {"is_vaccinated", PERSON, XML_ONCE},
    [STAGE] = {"infection_state", PERSON, XML_ONCE},
};

enum {
    NAME_LIMIT = 255, /* bytes */
};

/* A list, and the count that the file gives for it. */
struct tally {
    uint32_t promised, line, found;
};

/* A location whose region may not have been named yet. */
struct pending {
    uint32_t short_name, line;
};

struct reader {
    pdes_text_t *text;
    struct world *world;
    const char *value; /* of the element that has just ended */
    char what[64];     /* and its name, for messages */

    bool has_ring; /* <watts_strogatz> was there */
    struct tally regions, locations, people;
    char region_name[NAME_LIMIT + 1];
    struct names short_names;
    ARRAY(struct pending) pending; /* the locations of the open region */
    struct location location;
    struct traveller person;
};

static uint32_t whole(struct reader *reader, uint32_t least, uint32_t most)
{
    return (uint32_t)pdes_text_count(reader->text, reader->value, reader->what, least, most);
}

static uint64_t any_count(struct reader *reader)
{
    return pdes_text_count(reader->text, reader->value, reader->what, 0, UINT64_MAX);
}

static double share(struct reader *reader)
{
    return pdes_text_real(reader->text, reader->value, reader->what, 0, 1);
}

static unsigned choice(struct reader *reader, const char *choices)
{
    return pdes_text_choice(reader->text, reader->value, reader->what, choices);
}

static const char *name(struct reader *reader)
{
    if (strlen(reader->value) > NAME_LIMIT)
        pdes_text_fail(reader->text, "a name is longer than the limit of %d bytes", NAME_LIMIT);
    return pdes_text_word(reader->text, reader->value, reader->what);
}

static void promise(struct reader *reader, struct tally *tally, uint32_t most)
{
    tally->promised = whole(reader, 0, most);
    tally->line = pdes_text_line(reader->text);
}

static void settle(struct reader *reader, struct tally *tally, enum tag count, enum tag item)
{
    if (tally->found != tally->promised) {
        pdes_text_blame(reader->text, tally->line);
        pdes_text_fail(reader->text, "<%s> is %" PRIu32 ", but the list has %" PRIu32 " of <%s>",
                       elements[count].name, tally->promised, tally->found, elements[item].name);
    }
    *tally = (struct tally){0};
}

static void set_diffusion(struct reader *reader, enum tag tag)
{
    struct network_plan *plan = &reader->world->plan;
    if (tag == NETWORK)
        plan->kind = choice(reader, "FullyConnected|WattsStrogatz");
    else if (tag == NETWORK_SEED)
        plan->seed = any_count(reader);
    else if (tag == DEGREE)
        plan->degree = whole(reader, 0, NETWORK_DEGREE_LIMIT);
    else if (tag == REWIRING)
        plan->rewiring = share(reader);
    else
        reader->has_ring = true;
}

static void set_disease(struct reader *reader, enum tag tag)
{
    struct disease *disease = &reader->world->disease;
    if (tag == TRANSMISSIBILITY)
        disease->transmissibility = share(reader);
    else if (tag <= ASYMPT_DWELL)
        disease->dwell[LATENT + tag - LATENT_DWELL] = whole(reader, 0, WORLD_TIME_LIMIT);
    else if (tag <= ASYMPT_INFECTIVITY)
        disease->infectivity[LATENT + tag - LATENT_INFECTIVITY] = share(reader);
    else if (tag == UNVACCINATED_LATENT)
        disease->unvaccinated_latent = share(reader);
    else if (tag == VACCINATED_LATENT)
        disease->vaccinated_latent = share(reader);
    else if (tag == VACCINATED_RECOVERED)
        disease->vaccinated_recovered = share(reader);
    else if (tag == REFRESH_INTERVAL)
        disease->refresh_interval = whole(reader, 1, WORLD_TIME_LIMIT);
    else if (tag == DISEASE_SEED)
        disease->seed = any_count(reader);
    else
        share(reader); /* the chance to incubate is whatever the others leave */
}

static void set_person(struct reader *reader, enum tag tag)
{
    struct person *person = &reader->person.person;
    if (tag == SUSCEPTIBILITY)
        person->susceptibility = (uint32_t)lround(share(reader) * FULLY_SUSCEPTIBLE) & INT32_MAX;
    else if (tag == VACCINATED)
        person->vaccinated = choice(reader, "no|yes") == 1;
    else if (tag == STAGE)
        reader->person.stage = choice(reader, STAGE_NAMES);
    else
        any_count(reader); /* nothing depends on who a person is */
}

static bool set_location(struct reader *reader, enum tag tag)
{
    if (tag == PERSON_COUNT) {
        promise(reader, &reader->people, WORLD_PEOPLE_LIMIT);
    } else if (tag == HUB_TIME) {
        reader->location.hub_time = whole(reader, 0, WORLD_TIME_LIMIT);
    } else if (tag == DEPARTURE_INTERVAL) {
        reader->location.departure_interval = whole(reader, 1, WORLD_TIME_LIMIT);
    } else if (tag == LOCATION_NAME) {
        const char *text = name(reader);
        struct pending pending = {names_add(&reader->short_names, text, strlen(text)),
                                  pdes_text_line(reader->text)};
        return pending.short_name != NO_NAME && array_push(&reader->pending, pending);
    } else {
        reader->people.found++;
        return array_push(&reader->world->people, reader->person);
    }
    return true;
}

static bool end_location(struct reader *reader)
{
    struct world *world = reader->world;
    reader->location.people = reader->people.found;
    reader->location.first_person = (uint32_t)world->people.count - reader->people.found;
    settle(reader, &reader->people, PERSON_COUNT, PERSON);
    reader->locations.found++;
    return array_push(&world->locations, reader->location);
}

static bool end_region(struct reader *reader)
{
    struct world *world = reader->world;
    size_t first = world->locations.count - reader->pending.count;
    for (size_t i = 0; i < reader->pending.count; i++) {
        struct pending pending = reader->pending.items[i];
        char full[2 * NAME_LIMIT + 2];
        snprintf(full, sizeof full, "%s,%s", names_text(&reader->short_names, pending.short_name),
                 reader->region_name);
        uint32_t number = names_add(&world->names, full, strlen(full));
        if (number == NO_NAME)
            return false;
        if (number != first + i) {
            pdes_text_blame(reader->text, pending.line);
            pdes_text_fail(reader->text, "the location '%s' is defined twice", full);
        }
        world->locations.items[first + i].name = number;
    }
    reader->pending.count = 0;
    settle(reader, &reader->locations, LOCATION_COUNT, LOCATION);
    reader->regions.found++;
    return true;
}

static bool end_other(struct reader *reader, enum tag tag)
{
    switch (tag) {
    case DIFFUSION:
        if (reader->world->plan.kind == NETWORK_WATTS_STROGATZ && !reader->has_ring)
            pdes_text_fail(reader->text,
                           "<diffusion> lacks <watts_strogatz>, which its model needs");
        break;
    case CAPTURE_NEEDED:
        reader->world->wants_capture = choice(reader, "no|yes");
        break;
    case REGION_COUNT:
        promise(reader, &reader->regions, WORLD_LOCATION_LIMIT);
        break;
    case REGION_NAME:
        snprintf(reader->region_name, sizeof reader->region_name, "%s", name(reader));
        break;
    case LOCATION_COUNT:
        promise(reader, &reader->locations, WORLD_LOCATION_LIMIT);
        break;
    case LOCATION:
        return end_location(reader);
    case REGION:
        return end_region(reader);
    case ROOT:
        settle(reader, &reader->regions, REGION_COUNT, REGION);
        if (reader->world->locations.count == 0)
            pdes_text_fail(reader->text, "there is no <location>");
        break;
    default:
        break;
    }
    return true;
}

static bool end_element(void *context, unsigned tag, const char *value)
{
    struct reader *reader = context;
    reader->value = value;
    stpcpy(stpcpy(stpcpy(reader->what, "a value for <"), elements[tag].name), ">");
    switch (elements[tag].parent) {
    case DIFFUSION:
    case WATTS_STROGATZ:
        set_diffusion(reader, tag);
        return true;
    case DISEASE:
        set_disease(reader, tag);
        return true;
    case PERSON:
        set_person(reader, tag);
        return true;
    case LOCATION:
        return set_location(reader, tag);
    default:
        return end_other(reader, tag);
    }
}

static int compare_names(const void *one, const void *other, void *names)
{
    return strcmp(names_text(names, ((const struct location *)one)->name),
                  names_text(names, ((const struct location *)other)->name));
}

/* The limit on a file's size keeps its people and locations within the world's limits. */
int world_parse(pdes_text_t *text, void *into)
{
    static const struct xml_schema schema = {elements, TAGS, end_element};
    struct world *world = into;
    struct reader reader = {.text = text, .world = world};
    world->plan = world_stock_plan;
    world->plan.kind = NETWORK_FULL;

    int status = xml_read(text, &schema, &reader);
    names_destroy(&reader.short_names);
    free(reader.pending.items);
    if (status == 0) /* WARPED lays the ring in the order of the names */
        qsort_r(world->locations.items, world->locations.count, sizeof *world->locations.items,
                compare_names, &world->names);
    return status;
}
