#include "circuit/trace.h"

#include <errno.h>
#include <stdlib.h>

int trace_watch(struct trace *trace, struct circuit *circuit, bool ports, bool every_signal)
{
    const struct netlist *netlist = &circuit->netlist;
    trace->circuit = circuit;
    trace->values = calloc(circuit->gate_count, sizeof *trace->values);
    trace->line = malloc(netlist->inputs.count + netlist->outputs.count + 1);
    if (trace->values == NULL || trace->line == NULL)
        return ENOMEM;

    for (pdes_id_t id = 0; id < circuit->gate_count; id++) {
        struct gate *gate = &circuit->gates[id];
        gate->watched = every_signal || (ports && gate->function.kind == GATE_INPUT);
        trace->values[id] = gate->rest_value;
    }
    for (size_t index = 0; ports && index < netlist->outputs.count; index++)
        circuit->gates[circuit->gate_of[netlist->outputs.items[index]]].watched = true;
    circuit->gates[circuit->gate_count].watched = ports;
    return 0;
}

static void write_values(struct trace *trace, FILE *file, const uint32_t *signals, size_t count)
{
    if (file == NULL)
        return;
    for (size_t index = 0; index < count; index++)
        trace->line[index] = trace->values[trace->circuit->gate_of[signals[index]]] ? '1' : '0';
    trace->line[count] = '\n';
    fwrite(trace->line, 1, count + 1, file);
}

void trace_record(struct trace *trace, const pdes_record_t *record, FILE *output)
{
    const struct netlist *netlist = &trace->circuit->netlist;
    bool waves = trace->waves.stream != NULL;
    if (waves && trace->vcd.file == NULL)
        vcd_begin(&trace->vcd, trace->waves.stream, trace->circuit);
    if (record == NULL)
        return;
    if (waves)
        vcd_advance(&trace->vcd, (uint64_t)record->time);
    if (record->lp == trace->circuit->gate_count) {
        write_values(trace, output, netlist->outputs.items, netlist->outputs.count);
        write_values(trace, trace->vectors.stream, netlist->inputs.items, netlist->inputs.count);
        return;
    }
    trace->values[record->lp] = *(const bool *)record->bytes;
    if (waves)
        vcd_change(&trace->vcd, record->lp, trace->values[record->lp]);
}

void trace_destroy(struct trace *trace)
{
    free(trace->values);
    free(trace->line);
}
