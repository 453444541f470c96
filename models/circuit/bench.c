/* Reading the .bench format. */
#include "circuit/netlist.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define PUNCTUATION "(),="

static const struct gate_type {
    const char *name;
    enum gate_kind kind;
    bool inverts;
    uint32_t least, most; /* inputs */
    const char *table;    /* a LUT's comes from the file */
} gate_types[] = {
    {"AND", GATE_AND, false, 1, NETLIST_MOST_FAN_IN, NULL},
    {"NAND", GATE_AND, true, 1, NETLIST_MOST_FAN_IN, NULL},
    {"OR", GATE_OR, false, 1, NETLIST_MOST_FAN_IN, NULL},
    {"NOR", GATE_OR, true, 1, NETLIST_MOST_FAN_IN, NULL},
    {"XOR", GATE_XOR, false, 1, NETLIST_MOST_FAN_IN, NULL},
    {"XNOR", GATE_XOR, true, 1, NETLIST_MOST_FAN_IN, NULL},
    {"NOT", GATE_OR, true, 1, 1, NULL},
    {"BUF", GATE_OR, false, 1, 1, NULL},
    {"BUFF", GATE_OR, false, 1, 1, NULL},
    {"DFF", GATE_FLIP_FLOP, false, 1, 1, NULL},
    {"MUX", GATE_TABLE, false, 3, 3, "0xe4"},
    {"LUT", GATE_TABLE, false, 0, NETLIST_MOST_LUT_INPUTS, NULL},
    {"vdd", GATE_OR, true, 0, 0, NULL},
    {"gnd", GATE_OR, false, 0, 0, NULL},
};

static const struct gate_type *find_gate_type(const char *name)
{
    for (size_t index = 0; index < sizeof gate_types / sizeof *gate_types; index++) {
        if (strcasecmp(name, gate_types[index].name) == 0)
            return &gate_types[index];
    }
    return NULL;
}

static int read_signal(struct netlist *netlist, pdes_text_t *text, const char *word,
                       uint32_t *number)
{
    const char *name = pdes_text_word(text, word, "a signal's name");
    size_t length = strlen(name);
    if (strspn(name, PUNCTUATION) > 0)
        pdes_text_fail(text, "expected a signal's name, found '%s'", name);
    if (length > NETLIST_LONGEST_NAME)
        pdes_text_fail(text, "a name is longer than the limit of %d bytes", NETLIST_LONGEST_NAME);
    if (netlist->pins.count + netlist->outputs.count > NETLIST_MOST_PINS)
        pdes_text_fail(text, "more connections than the limit of %d", NETLIST_MOST_PINS);
    if (pdes_text_status(text) != 0)
        return pdes_text_status(text);

    *number = names_add(&netlist->names, name, length);
    if (*number == NO_NAME)
        return ENOMEM;
    if (*number < netlist->signals.count)
        return 0;
    if (*number == NETLIST_MOST_SIGNALS)
        return pdes_text_fail(text, "more signals than the limit of %d", NETLIST_MOST_SIGNALS);
    struct signal signal = {.line = pdes_text_line(text)};
    return array_push(&netlist->signals, signal) ? 0 : ENOMEM;
}

static int define(struct netlist *netlist, pdes_text_t *text, uint32_t number,
                  struct function function)
{
    struct signal *signal = &netlist->signals.items[number];
    if (signal->function.kind != GATE_UNDEFINED)
        return pdes_text_fail(text, "signal '%s' is defined twice, first on line %u",
                              names_text(&netlist->names, number), signal->line);
    *signal = (struct signal){
        .function = function,
        .first_pin = (uint32_t)netlist->pins.count - function.fan_in,
        .line = pdes_text_line(text),
    };
    return 0;
}

static int read_port(struct netlist *netlist, pdes_text_t *text, bool is_input)
{
    uint32_t number = 0;
    pdes_text_expect(text, "(");
    int status = read_signal(netlist, text, pdes_text_token(text), &number);
    if (status != 0)
        return status;
    pdes_text_expect(text, ")");
    if (!is_input)
        return array_push(&netlist->outputs, number) ? 0 : ENOMEM;

    struct function input = {.kind = GATE_INPUT, .column = (uint32_t)netlist->inputs.count};
    return array_push(&netlist->inputs, number) ? define(netlist, text, number, input) : ENOMEM;
}

static int read_pins(struct netlist *netlist, pdes_text_t *text, const struct gate_type *type,
                     uint32_t *count)
{
    if (type->most == 0 && pdes_text_peek(text) == NULL)
        return pdes_text_status(text);
    pdes_text_expect(text, "(");
    for (; !pdes_text_accept(text, ")"); ++*count) {
        uint32_t number = 0;
        if (*count > 0)
            pdes_text_expect(text, pdes_text_peek(text) == NULL ? ")" : ",");
        int status = read_signal(netlist, text, pdes_text_token(text), &number);
        if (status != 0)
            return status;
        if (!array_push(&netlist->pins, number))
            return ENOMEM;
    }
    if (*count >= type->least && *count <= type->most)
        return 0;
    if (type->least == type->most)
        return pdes_text_fail(text, "%s takes %u input%s, not %u", type->name, type->most,
                              type->most == 1 ? "" : "s", *count);
    return pdes_text_fail(text, "%s takes %u to %u inputs, not %u", type->name, type->least,
                          type->most, *count);
}

static uint8_t hexadecimal_value(char digit)
{
    return (uint8_t)(digit <= '9' ? digit - '0' : (digit | ('a' - 'A')) - 'a' + 10);
}

/* A short constant is not padded to its table's width, or a small file could take gigabytes. */
static int add_table(struct netlist *netlist, pdes_text_t *text, const char *constant,
                     struct function *function)
{
    size_t length = strlen(constant);
    if (length < 3 || strncasecmp(constant, "0x", 2) != 0 ||
        strspn(constant + 2, "0123456789abcdefABCDEF") != length - 2)
        return pdes_text_fail(text, "expected a truth table such as 0xe8, found '%.60s'", constant);

    size_t digits = length - 2 - strspn(constant + 2, "0");
    size_t patterns = (size_t)1 << function->fan_in;
    if (digits > (patterns + 3) / 4 ||
        (patterns < 4 && hexadecimal_value(constant[length - 1]) >> patterns != 0))
        return pdes_text_fail(text, "the truth table %.60s has more bits than %u inputs can select",
                              constant, function->fan_in);

    if (!array_reserve(&netlist->tables, digits))
        return ENOMEM;
    function->table = (uint32_t)netlist->tables.count;
    function->digits = (uint16_t)digits;
    for (size_t digit = 1; digit <= digits; digit++)
        netlist->tables.items[netlist->tables.count++] =
            hexadecimal_value(constant[length - digit]);
    return 0;
}

static int read_gate(struct netlist *netlist, pdes_text_t *text, const char *name)
{
    uint32_t number = 0;
    int status = read_signal(netlist, text, name, &number);
    if (status != 0)
        return status;
    const char *word = pdes_text_word(text, pdes_text_token(text), "a gate type");
    const struct gate_type *type = find_gate_type(word);
    if (type == NULL)
        return pdes_text_fail(text,
                              "unknown gate '%.60s' for signal '%.60s'; the gates are AND, NAND, "
                              "OR, NOR, XOR, XNOR, NOT, BUF, BUFF, DFF, MUX, LUT, vdd and gnd",
                              word, name);

    const char *table = type->table;
    if (type->kind == GATE_TABLE && table == NULL)
        table = pdes_text_word(text, pdes_text_token(text), "a truth table such as 0xe8");
    if (table != NULL && table[0] == '(')
        return pdes_text_fail(text, "expected a truth table such as 0xe8 after LUT");

    struct function function = {.kind = (uint8_t)type->kind, .inverts = type->inverts};
    status = read_pins(netlist, text, type, &function.fan_in);
    if (status == 0 && table != NULL)
        status = add_table(netlist, text, table, &function);
    return status == 0 ? define(netlist, text, number, function) : status;
}

static int read_statement(struct netlist *netlist, pdes_text_t *text)
{
    const char *first = pdes_text_token(text);
    if (pdes_text_accept(text, "="))
        return read_gate(netlist, text, first);
    if (strcasecmp(first, "INPUT") == 0 || strcasecmp(first, "OUTPUT") == 0)
        return read_port(netlist, text, strcasecmp(first, "INPUT") == 0);
    return pdes_text_fail(
        text, "stray '%.60s': expected INPUT(name), OUTPUT(name) or name = GATE(...)", first);
}

/* Signals are numbered as they appear, so the first undefined one is on the earliest line. */
static int check_complete(const struct netlist *netlist, pdes_text_t *text)
{
    for (uint32_t number = 0; number < netlist->signals.count; number++) {
        if (netlist->signals.items[number].function.kind == GATE_UNDEFINED) {
            pdes_text_blame(text, netlist->signals.items[number].line);
            return pdes_text_fail(text, "signal '%s' is used but never defined",
                                  names_text(&netlist->names, number));
        }
    }
    if (netlist->outputs.count == 0)
        pdes_text_fail(text, "the file ends without any OUTPUT line");
    return pdes_text_status(text);
}

int netlist_read(struct netlist *netlist, pdes_text_t *text)
{
    pdes_text_syntax(text, "#", PUNCTUATION, PDES_TEXT_LINES);
    while (pdes_text_next_line(text)) {
        int status = read_statement(netlist, text);
        if (status != 0)
            return status;
        pdes_text_expect_end(text, "the statement");
    }
    return pdes_text_status(text) != 0 ? pdes_text_status(text) : check_complete(netlist, text);
}

void netlist_destroy(struct netlist *netlist)
{
    names_destroy(&netlist->names);
    free(netlist->signals.items);
    free(netlist->pins.items);
    free(netlist->inputs.items);
    free(netlist->outputs.items);
    free(netlist->tables.items);
}
