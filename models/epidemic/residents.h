/* The people in one location, kept in one band for each stage of the disease. A refresh then
 * visits only those to whom something can happen, and counting them costs nothing. */
#ifndef MODELS_EPIDEMIC_RESIDENTS_H
#define MODELS_EPIDEMIC_RESIDENTS_H

#include <stddef.h>
#include <stdint.h>

#define STAGE_NAMES "uninfected|latent|incubating|infectious|asympt|recovered"

/* The disease only ever moves a person to a later stage. */
enum stage {
    UNINFECTED,
    LATENT,
    INCUBATING,
    INFECTIOUS,
    ASYMPT,
    RECOVERED,
    STAGES,
};

/* A susceptibility of 1. */
#define FULLY_SUSCEPTIBLE 1e9

struct person {
    uint32_t since; /* when the stage began; for the uninfected, when they arrived */
    uint32_t susceptibility : 31;
    uint32_t vaccinated : 1;
};

/* A person outside any band. */
struct traveller {
    struct person person;
    enum stage stage;
};

/* All zeroes is an empty location. */
struct residents {
    uint64_t infections, departures, arrivals; /* so far */
    uint32_t starts[STAGES + 1];               /* of each band, and then the number of people */
    struct person people[];
};

static inline uint32_t residents_in(const struct residents *residents, enum stage stage)
{
    return residents->starts[stage + 1] - residents->starts[stage];
}

static inline uint32_t residents_count(const struct residents *residents)
{
    return residents->starts[STAGES];
}

static inline size_t residents_size(size_t people)
{
    return sizeof(struct residents) + people * sizeof(struct person);
}

/* Moves a person to a later band. The last of the band that they leave takes their place. */
void residents_advance(struct residents *residents, uint32_t index, enum stage from, enum stage to);

/* There must be room for one more. */
void residents_add(struct residents *residents, struct traveller traveller);
struct traveller residents_remove(struct residents *residents, uint32_t index);

#endif
