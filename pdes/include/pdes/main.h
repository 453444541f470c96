/* A command line for a model: the kernel's flags, the model's own, progress, a summary and a
 * result file.
 *
 *     static int prepare(void *data, pdes_setup_t *setup, pdes_model_t *model)
 *     {
 *         model->lp_count = 8;
 *         model->start = start;
 *         model->handle = handle;
 *         return 0;
 *     }
 *
 *     static const pdes_program_t ring = {sizeof ring, "ring", .end = 100, .prepare = prepare};
 *
 *     int main(int argc, char **argv)
 *     {
 *         const pdes_program_t *programs[] = {&ring};
 *         return pdes_main(argc, argv, programs, 1);
 *     }
 */
#ifndef PDES_MAIN_H
#define PDES_MAIN_H

#include <stdio.h>

#include <pdes/run.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum pdes_option_type {
    PDES_OPTION_COUNT,  /* uint64_t, from `least` to `most` */
    PDES_OPTION_REAL,   /* double, from `least` to `most` */
    PDES_OPTION_CHOICE, /* int: the index of one of the words in `value`, as in "ring|mesh" */
    PDES_OPTION_TEXT,   /* const char * */
    PDES_OPTION_SWITCH, /* bool */
    PDES_OPTION_OUTPUT, /* pdes_output_t */
} pdes_option_type_t;

/* A file that the model's `record` writes. It is checked, opened and put in place as --output is,
 * and a failed write ends the run. */
typedef struct pdes_output {
    const char *path; /* NULL if the flag was not given */
    FILE *stream;     /* open from the first record to the last */
} pdes_output_t;

/* A flag of the model, stored at `offset` in its data. The result file shows the value that
 * `prepare` leaves there, or null for one that the flag would not accept, such as NaN or a choice
 * of -1. With `least` and `most` both 0 there are no bounds. This structure never grows. */
typedef struct pdes_option {
    const char *name;  /* without dashes; NULL ends a list */
    const char *value; /* as --help shows it */
    const char *help;
    pdes_option_type_t type;
    size_t offset;
    double least, most;
} pdes_option_t;

/* What the command line asked for; valid during `prepare`. */
typedef struct pdes_setup pdes_setup_t;

/* Collects a model's results for the summary and the result file. */
typedef struct pdes_report pdes_report_t;

typedef struct pdes_program {
    size_t size; /* sizeof(pdes_program_t), so that the structure can grow */
    const char *name;
    const char *summary;  /* one line */
    const char *file;     /* what the optional FILE holds; NULL if the model reads none */
    const char *examples; /* for --help; optional */
    const pdes_option_t *options;

    /* The model's data starts as a copy of `defaults`, and then takes the flags' values. */
    const void *defaults;
    size_t data_size;
    double end; /* default of --end; 0 runs until no events remain */

    /* Reads the file, if any, and fills in `model`, whose `size` and `data` are set. Returns 0,
     * pdes_refuse()'s value for bad input, or ENOMEM. */
    int (*prepare)(void *data, pdes_setup_t *setup, pdes_model_t *model);
    /* Receives each committed record, and then NULL once after the LPs have finished; `output` is
     * NULL without --output, and needs no check for errors. Returns 0, or an errno value that
     * fails the run. By default records are copied there. */
    int (*record)(void *data, const pdes_record_t *record, FILE *output);
    void (*report)(void *data, const pdes_result_t *result, pdes_report_t *report); /* optional */
    void (*release)(void *data); /* optional; also runs after `prepare` has failed */
} pdes_program_t;

/* Runs one of `count` programs, named by the first argument unless there is only one. Returns the
 * exit status: 0 done, 1 the run failed, 2 bad usage or input, 130 interrupted. */
int pdes_main(int argc, char **argv, const pdes_program_t *const *programs, size_t count);

/* The FILE argument, or NULL. */
const char *pdes_setup_file(const pdes_setup_t *setup);
/* The kernel's settings, for the seed and the end time. */
const pdes_config_t *pdes_setup_config(const pdes_setup_t *setup);
/* Whether the user gave this flag, the model's or the kernel's; named without dashes. */
bool pdes_setup_given(const pdes_setup_t *setup, const char *flag);
/* Has `count` locks of the model initialized for the run, and destroyed after it. They follow
 * --lock and its kin, and rank 0's statistics join the kernel's under `name`, which must last as
 * long as they do. Returns 0 or ENOMEM. */
int pdes_setup_locks(pdes_setup_t *setup, const char *name, tsx_lock_t *locks, size_t count);
/* Sets the message for bad input, and returns EINVAL. */
int pdes_refuse(pdes_setup_t *setup, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Prints a warning about input that is doubtful but usable; once, however many ranks there are. */
void pdes_warn(const pdes_setup_t *setup, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Writes one cell of a CSV file, such that a spreadsheet never runs the text as a formula. */
void pdes_csv_text(FILE *stream, const char *text);

/* Each adds `name`, in snake case, to the results. A real that is not finite, such as 0 / 0, is
 * "not measured". */
void pdes_report_count(pdes_report_t *report, const char *name, uint64_t value);
void pdes_report_real(pdes_report_t *report, const char *name, double value);
void pdes_report_text(pdes_report_t *report, const char *name, const char *value);
/* Adds a column to a table, which only the result file shows: results.TABLE.COLUMN = [values]. */
void pdes_report_column(pdes_report_t *report, const char *table, const char *column,
                        const double *values, size_t count);

#ifdef __cplusplus
}
#endif

#endif
