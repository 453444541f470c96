/* A netlist as its .bench file states it. Each signal has one driver, which is a gate. */
#ifndef MODELS_CIRCUIT_NETLIST_H
#define MODELS_CIRCUIT_NETLIST_H

#include <stdio.h>

#include <pdes/text.h>

#include "common/array.h"
#include "common/names.h"

enum {
    NETLIST_MOST_SIGNALS = 10000000,
    NETLIST_MOST_PINS = 50000000, /* OUTPUT lines count too */
    NETLIST_MOST_FAN_IN = 100000,
    NETLIST_MOST_LUT_INPUTS = 16,
    NETLIST_LONGEST_NAME = 1024,
};

enum gate_kind {
    GATE_UNDEFINED,
    GATE_INPUT,
    GATE_FLIP_FLOP,
    GATE_AND,
    GATE_OR,
    GATE_XOR,
    GATE_TABLE,
};

/* What a gate computes. Every gate type of the format is one of these, inverted or not. */
struct function {
    uint8_t kind; /* an enum gate_kind */
    bool inverts;
    uint16_t digits; /* of a table; the patterns beyond them give 0 */
    uint32_t fan_in;
    union {
        uint32_t table;  /* where a table starts in `tables` */
        uint32_t column; /* an input's place in a vector */
    };
};

static inline bool function_is_clocked(const struct function *function)
{
    return function->kind == GATE_INPUT || function->kind == GATE_FLIP_FLOP;
}

struct signal {
    struct function function;
    uint32_t first_pin;
    uint32_t line; /* of its definition; until then, of its first use */
};

/* Signals have the numbers of their names. All zeroes is an empty netlist. */
struct netlist {
    struct names names;
    ARRAY(struct signal) signals;
    ARRAY(uint32_t) pins; /* the signals that each gate reads */
    ARRAY(uint32_t) inputs, outputs;
    ARRAY(uint8_t) tables; /* four bits of a truth table in each, the lowest patterns first */
};

/* Reads a .bench file in which every signal is defined once. Returns 0, ENOMEM, or EINVAL with the
 * reason in the text. Destroy the netlist in any case. */
int netlist_read(struct netlist *netlist, pdes_text_t *text);
void netlist_destroy(struct netlist *netlist);

/* Lists all signals so that each follows those that it reads, unless it is a flip-flop's, and each
 * output's cone stays together. Returns 0, ENOMEM, or EINVAL for a combinational loop. */
int netlist_sort(const struct netlist *netlist, pdes_text_t *text, uint32_t *order);

/* Writes the .bench file of an array multiplier. Its inputs are the two factors and its outputs the
 * product, each with the most significant bit first. */
void netlist_write_multiplier(FILE *file, unsigned bits);

#endif
