/* Small epidemic files for tests. */
#ifndef TESTS_MODELS_EPIDEMIC_XML_H
#define TESTS_MODELS_EPIDEMIC_XML_H

/* `count` people alike. */
const char *people_xml(int count, const char *stage, double susceptibility, const char *vaccinated);
/* A location with those people, in six lines and one for each. */
const char *location_xml(const char *name, int hub_time, int departure_interval,
                         const char *people);
/* A file in the older schema, with the stock disease and one region, "R". */
const char *world_xml(const char *locations);

/* The text with the first `from`, which must occur, changed. */
const char *replaced(const char *text, const char *from, const char *to);

#endif
