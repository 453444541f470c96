#include "models/epidemic_xml.h"

#include <stdlib.h>
#include <string.h>

#include <criterion/criterion.h>

#include "support/scratch.h"

const char *people_xml(int count, const char *stage, double susceptibility, const char *vaccinated)
{
    const char *person = formatted("<person><pid>09</pid><susceptibility>%g</susceptibility>"
                                   "<is_vaccinated>%s</is_vaccinated>"
                                   "<infection_state>%s</infection_state></person>\n",
                                   susceptibility, vaccinated, stage);
    char *people = keep(calloc(strlen(person) * (size_t)count + 1, 1));
    for (char *end = people; count-- > 0;)
        end = stpcpy(end, person);
    return people;
}

const char *location_xml(const char *name, int hub_time, int departure_interval, const char *people)
{
    size_t count = 0;
    for (const char *character = people; *character; character++)
        count += *character == '\n';
    return formatted("<location>\n"
                     "<location_name>%s</location_name>\n"
                     "<number_of_persons>%zu</number_of_persons>\n"
                     "<travel_time_to_central_hub>%d</travel_time_to_central_hub>\n"
                     "<diffusion_trigger_interval>%d</diffusion_trigger_interval>\n"
                     "%s</location>\n",
                     name, count, hub_time, departure_interval, people);
}

const char *world_xml(const char *locations)
{
    return formatted(
        "<epidemic_configuration>\n"
        "<disease><transmissibility>0.12</transmissibility>"
        "<latent_dwell_time>200</latent_dwell_time><latent_infectivity>0</latent_infectivity>"
        "<incubating_dwell_time>100</incubating_dwell_time>"
        "<incubating_infectivity>0.3</incubating_infectivity>"
        "<infectious_dwell_time>400</infectious_dwell_time>"
        "<infectious_infectivity>1.0</infectious_infectivity>"
        "<asympt_dwell_time>200</asympt_dwell_time><asympt_infectivity>0.5</asympt_infectivity>"
        "<prob_ul_u>0.2</prob_ul_u><prob_ul_v>0.9</prob_ul_v><prob_ur_v>0.5</prob_ur_v>"
        "<location_state_refresh_interval>50</location_state_refresh_interval></disease>\n"
        "<number_of_regions>1</number_of_regions>\n"
        "<region><region_name>R</region_name><number_of_locations>%zu</number_of_locations>\n"
        "%s</region>\n"
        "</epidemic_configuration>\n",
        count_occurrences(locations, "<location>"), locations);
}

const char *replaced(const char *text, const char *from, const char *to)
{
    const char *place = strstr(text, from);
    cr_assert_not_null(place, "no %s", from);
    return formatted("%.*s%s%s", (int)(place - text), text, to, place + strlen(from));
}
