/* From a run's records to its files: the outputs, the vectors and the waveforms. */
#ifndef MODELS_CIRCUIT_TRACE_H
#define MODELS_CIRCUIT_TRACE_H

#include <pdes/main.h>

#include "circuit/vcd.h"

struct trace {
    const struct circuit *circuit;
    pdes_output_t vectors, waves;
    bool *values; /* by gate; current for the watched ones */
    char *line;
    struct vcd vcd;
};

/* Marks the gates whose changes are needed. Returns 0 or ENOMEM. */
int trace_watch(struct trace *trace, struct circuit *circuit, bool ports, bool every_signal);

/* Takes each record, and then NULL. */
void trace_record(struct trace *trace, const pdes_record_t *record, FILE *output);
void trace_destroy(struct trace *trace);

#endif
