/* A circuit's waveforms as a value change dump (IEEE 1364), with a tick for a nanosecond. */
#ifndef MODELS_CIRCUIT_VCD_H
#define MODELS_CIRCUIT_VCD_H

#include <stdio.h>

#include "circuit/circuit.h"

struct vcd {
    FILE *file;
    const struct circuit *circuit;
    uint64_t time;
    uint64_t edges; /* of the clock, so far */
};

/* Declares the clock and the watched signals, and writes their values at rest. */
void vcd_begin(struct vcd *vcd, FILE *file, const struct circuit *circuit);

/* Moves on to `time`, writing the clock's edges before and at it. */
void vcd_advance(struct vcd *vcd, uint64_t time);
void vcd_change(const struct vcd *vcd, pdes_id_t gate, bool value);

#endif
