#include "circuit/vcd.h"

#include <inttypes.h>
#include <string.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"

/* Codes are letters, so that none looks like a keyword or a time. */
static void write_code(FILE *file, pdes_id_t gate)
{
    do {
        fputc(LETTERS[gate % (sizeof LETTERS - 1)], file);
        gate /= sizeof LETTERS - 1;
    } while (gate > 0);
}

/* Any other name than a plain identifier is escaped as in Verilog, where a backslash makes all up
 * to the next blank one name: "$end" is then no keyword, and "x[0]" no bit of a vector. */
static void declare(FILE *file, pdes_id_t gate, const char *name)
{
    bool plain = strspn(name, LETTERS) > 0 && name[strspn(name, LETTERS "0123456789")] == '\0';
    fputs("$var wire 1 ", file);
    write_code(file, gate);
    fprintf(file, " %s%s $end\n", plain ? "" : "\\", name);
}

void vcd_begin(struct vcd *vcd, FILE *file, const struct circuit *circuit)
{
    *vcd = (struct vcd){.file = file, .circuit = circuit};
    fputs("$version tsx-pdes $end\n$timescale 1 ns $end\n$scope module bench $end\n", file);
    declare(file, circuit->gate_count, "clock");
    fputs("$scope module circuit $end\n", file);
    for (uint32_t signal = 0; signal < circuit->gate_count; signal++) {
        if (circuit->gates[circuit->gate_of[signal]].watched)
            declare(file, circuit->gate_of[signal], names_text(&circuit->netlist.names, signal));
    }
    fputs("$upscope $end\n$upscope $end\n$enddefinitions $end\n#0\n$dumpvars\n", file);
    for (pdes_id_t id = 0; id <= circuit->gate_count; id++) {
        if (circuit->gates[id].watched)
            vcd_change(vcd, id, circuit->gates[id].rest_value);
    }
    fputs("$end\n", file);
}

static void stamp(struct vcd *vcd, uint64_t time)
{
    if (time > vcd->time)
        fprintf(vcd->file, "#%" PRIu64 "\n", time);
    vcd->time = time;
}

void vcd_advance(struct vcd *vcd, uint64_t time)
{
    const struct circuit *circuit = vcd->circuit;
    for (uint64_t edge; (edge = vcd->edges * circuit->period / 2) <= time; vcd->edges++) {
        stamp(vcd, edge);
        vcd_change(vcd, circuit->gate_count, vcd->edges % 2 == 0);
    }
    stamp(vcd, time);
}

void vcd_change(const struct vcd *vcd, pdes_id_t gate, bool value)
{
    fputc(value ? '1' : '0', vcd->file);
    write_code(vcd->file, gate);
    fputc('\n', vcd->file);
}
