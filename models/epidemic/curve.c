#include "epidemic/curve.h"

#include <inttypes.h>

static const char *const column_names[CURVE_COLUMNS] = {
    "time", "uninfected", "latent", "incubating", "infectious", "asympt", "recovered", "travelling",
};

static uint64_t travelling(const struct census *sum)
{
    return sum->departures - sum->arrivals;
}

static void write_header(const struct curve *curve, FILE *output)
{
    fputs(curve->by_location ? "time,location" : "time", output);
    for (size_t column = 1; column < CURVE_COLUMNS - (size_t)curve->by_location; column++)
        fprintf(output, ",%s", column_names[column]);
    fputc('\n', output);
}

static void write_stages(const struct census *census, FILE *output)
{
    for (enum stage stage = 0; stage < STAGES; stage++)
        fprintf(output, ",%" PRIu32, census->people[stage]);
}

static void write_location(const struct world *world, const pdes_record_t *record, FILE *output)
{
    fprintf(output, "%.0f,", record->time);
    if (world->generated)
        fprintf(output, "%" PRIu32, record->lp);
    else
        pdes_csv_text(output, names_text(&world->names, world->locations.items[record->lp].name));
    write_stages(record->bytes, output);
    fputc('\n', output);
}

static void write_sum(const struct curve *curve, FILE *output)
{
    fprintf(output, "%.0f", curve->last_time);
    write_stages(&curve->last, output);
    fprintf(output, ",%" PRIu64 "\n", travelling(&curve->last));
}

/* A row that is not one to keep stays only until the next takes its place. */
static void add_point(struct curve *curve)
{
    if (curve->rows > (uint64_t)CURVE_POINTS << curve->thinning) {
        curve->thinning++;
        for (size_t column = 0; column < CURVE_COLUMNS; column++)
            for (size_t point = 0; point <= CURVE_POINTS / 2; point++)
                curve->points[column][point] = curve->points[column][2 * point];
    }
    uint64_t stride = UINT64_C(1) << curve->thinning;
    size_t point = (curve->rows + stride - 1) / stride;
    curve->point_count = point + 1;
    curve->points[0][point] = curve->last_time;
    for (enum stage stage = 0; stage < STAGES; stage++)
        curve->points[1 + stage][point] = curve->last.people[stage];
    curve->points[1 + STAGES][point] = (double)travelling(&curve->last);
}

static void close_row(struct curve *curve, double time)
{
    curve->last = curve->sum;
    curve->last_time = time;
    curve->sum = (struct census){0};
    curve->counted = 0;

    uint64_t infected = 0;
    for (enum stage stage = LATENT; stage <= ASYMPT; stage++)
        infected += curve->last.people[stage];
    if (infected > curve->peak_infected) {
        curve->peak_infected = infected;
        curve->peak_time = time;
    }
    add_point(curve);
    curve->rows++;
}

void curve_add(struct curve *curve, const struct world *world, const pdes_record_t *record,
               FILE *output)
{
    if (output && curve->rows == 0 && curve->counted == 0)
        write_header(curve, output);
    if (output && curve->by_location)
        write_location(world, record, output);

    const struct census *census = record->bytes;
    curve->sum.infections += census->infections;
    curve->sum.departures += census->departures;
    curve->sum.arrivals += census->arrivals;
    for (enum stage stage = 0; stage < STAGES; stage++)
        curve->sum.people[stage] += census->people[stage];

    /* All locations refresh at the same times. */
    if (++curve->counted == world->locations.count) {
        close_row(curve, record->time);
        if (output && !curve->by_location)
            write_sum(curve, output);
    }
}

void curve_report(const struct curve *curve, pdes_report_t *report)
{
    if (curve->rows == 0)
        return;
    pdes_report_count(report, "infections", curve->last.infections);
    pdes_report_count(report, "peak_infected", curve->peak_infected);
    pdes_report_count(report, "peak_time", (uint64_t)curve->peak_time);
    pdes_report_count(report, "trips", curve->last.departures);
    pdes_report_count(report, "last_census", (uint64_t)curve->last_time);
    for (size_t column = 1; column < CURVE_COLUMNS; column++)
        pdes_report_count(report, column_names[column],
                          (uint64_t)curve->points[column][curve->point_count - 1]);
    for (size_t column = 0; column < CURVE_COLUMNS; column++)
        pdes_report_column(report, "curve", column_names[column], curve->points[column],
                           curve->point_count);
}
