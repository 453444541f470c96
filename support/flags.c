#include "support/flags.h"

#include <stdlib.h>
#include <string.h>

#include "support/program.h"
#include "support/values.h"

enum {
    KEY_HELP = '?',
    KEY_VERSION = 'V',
};

void print_version(void)
{
    printf("%s (tsxlock) %s\n", program_invocation_short_name, TSX_VERSION_STRING);
}

/* argp's own --help would exit with 0 even if nothing could be written. */
static error_t parse_common(int key, char *text, struct argp_state *state)
{
    (void)text;
    switch (key) {
    case ARGP_KEY_INIT:
        state->child_inputs[0] = state->input;
        return 0;
    case KEY_HELP:
        argp_state_help(state, stdout, ARGP_HELP_STD_HELP & ~ARGP_HELP_EXIT_OK);
        exit(program_finish(STATUS_DONE));
    case KEY_VERSION:
        print_version();
        exit(program_finish(STATUS_DONE));
    default:
        return ARGP_ERR_UNKNOWN;
    }
}

void flags_parse(const struct argp *argp, int argc, char **argv, unsigned flags, void *input)
{
    static const struct argp_option options[] = {
        {"help", KEY_HELP, .doc = "Show this help", .group = -1},
        {"usage", .flags = OPTION_ALIAS | OPTION_HIDDEN},
        {"version", KEY_VERSION, .doc = "Show the version", .group = -1},
        {0},
    };
    const struct argp_child children[] = {{.argp = argp}, {0}};
    const struct argp common = {options, parse_common, .children = children};

    program_start();
    argp_err_exit_status = STATUS_USAGE;
    error_t error = argp_parse(&common, argc, argv, flags | ARGP_NO_HELP, NULL, input);
    if (error != 0) {
        print_error("cannot read the command line: %s", strerror(error));
        exit(STATUS_USAGE);
    }
}

static _Noreturn void refuse(const char *flag, const struct complaint *complaint)
{
    print_error("%s: %s", flag, complaint->text);
    exit(STATUS_USAGE);
}

uint64_t flag_count(const char *flag, const char *text, uint64_t least, uint64_t most)
{
    struct complaint complaint;
    uint64_t count;
    if (!parse_count(text, least, most, &count, &complaint))
        refuse(flag, &complaint);
    return count;
}

double flag_real(const char *flag, const char *text, double least, double most)
{
    struct complaint complaint;
    double real;
    if (!parse_real(text, least, most, &real, &complaint))
        refuse(flag, &complaint);
    return real;
}

int flag_choice(const char *flag, const char *text, const char *choices)
{
    struct complaint complaint;
    int index;
    if (!parse_choice(text, choices, &index, &complaint))
        refuse(flag, &complaint);
    return index;
}
