/* Sums the locations' censuses into the CSV file and the epidemic curve. */
#ifndef MODELS_EPIDEMIC_CURVE_H
#define MODELS_EPIDEMIC_CURVE_H

#include <pdes/main.h>

#include "epidemic/epidemic.h"

enum {
    CURVE_POINTS = 1024,
    /* The time, each stage, and those under way. */
    CURVE_COLUMNS = 1 + STAGES + 1,
};

/* All zeroes is an empty curve. */
struct curve {
    bool by_location; /* the CSV file has a row for each census, not for each sum */

    uint32_t counted; /* locations in `sum` */
    struct census sum;
    uint64_t rows;
    struct census last;
    double last_time;
    uint64_t peak_infected;
    double peak_time;

    /* Every row whose number is a multiple of 2^thinning, so that memory stays flat; and then the
     * last one. */
    unsigned thinning;
    size_t point_count;
    double points[CURVE_COLUMNS][CURVE_POINTS + 1];
};

/* Takes the records in order. `output` may be NULL. */
void curve_add(struct curve *curve, const struct world *world, const pdes_record_t *record,
               FILE *output);
void curve_report(const struct curve *curve, pdes_report_t *report);

#endif
