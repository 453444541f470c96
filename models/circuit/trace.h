/* From a run's records to its files: the outputs, the vectors and the waveforms. */
#ifndef MODELS_CIRCUIT_TRACE_H
#define MODELS_CIRCUIT_TRACE_H

#include <pdes/run.h>

#include "circuit/vcd.h"

enum trace_file {
    TRACE_VECTORS,
    TRACE_WAVES,
    TRACE_FILES,
};

struct trace {
    const struct circuit *circuit;
    FILE *files[TRACE_FILES]; /* NULL if not wanted; each is emptied at the first record */
    bool begun;
    bool *values; /* by gate; current for the watched ones */
    char *line;
    struct vcd vcd;
};

/* Marks the gates whose changes are needed. Returns 0 or ENOMEM. */
int trace_watch(struct trace *trace, struct circuit *circuit, bool ports, bool every_signal);

/* Takes each record, and then NULL. Returns 0, or the errno value of a failed write. */
int trace_record(struct trace *trace, const pdes_record_t *record, FILE *output);

/* Closes the files too. */
void trace_destroy(struct trace *trace);

#endif
