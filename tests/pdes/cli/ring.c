/* A model with a flag of every type, whose results are known: a token visits one LP at each whole
 * time from 1 on, and each visit writes a line. */
#include <math.h>
#include <pdes/main.h>

struct ring {
    uint64_t lps;
    double fail_at;
    int direction;
    const char *label;
    bool token;
    uint64_t bad_rank;
    uint64_t visits;
};

static void start(pdes_lp_t *lp, const void *data)
{
    const struct ring *ring = data;
    if (pdes_self(lp) == 0 && ring->token)
        pdes_send(lp, 0, 1, NULL, 0);
}

static void handle(pdes_lp_t *lp, const pdes_event_t *event, const void *data)
{
    const struct ring *ring = data;
    if (event->time == ring->fail_at)
        pdes_fail(lp, "the token was dropped");
    ++*(uint64_t *)pdes_state(lp);
    pdes_printf(lp, "%.0f %u\n", event->time, pdes_self(lp));
    uint64_t step = ring->direction == 0 ? 1 : ring->lps - 1;
    pdes_send(lp, (pdes_id_t)((pdes_self(lp) + step) % ring->lps), 1, NULL, 0);
}

static void finish(pdes_id_t id, const void *state, size_t size, void *data)
{
    (void)id, (void)size;
    ((struct ring *)data)->visits += *(const uint64_t *)state;
}

static int prepare(void *data, pdes_setup_t *setup, pdes_model_t *model)
{
    const struct ring *ring = data;
    uint32_t rank = pdes_cluster_rank(pdes_setup_config(setup)->cluster);
    if (pdes_setup_given(setup, "bad-rank") && ring->bad_rank == rank)
        return pdes_refuse(setup, "%s:3: bad on rank %u", pdes_setup_file(setup), rank);
    model->lp_count = (pdes_id_t)ring->lps;
    model->state_size = sizeof(uint64_t);
    model->lookahead = 1;
    model->start = start;
    model->handle = handle;
    model->finish = finish;
    return 0;
}

static void report(void *data, const pdes_result_t *result, pdes_report_t *results)
{
    (void)result;
    const struct ring *ring = data;
    pdes_report_count(results, "token_visits", ring->visits);
    pdes_report_real(results, "weight", NAN);
    pdes_report_text(results, "label", ring->label);
    pdes_report_column(results, "table", "x", (const double[]){1, 2}, 2);
    pdes_report_column(results, "table", "y", (const double[]){0.5, NAN}, 2);
}

static const pdes_option_t options[] = {
    {"lps", "N", "LPs in the ring", PDES_OPTION_COUNT, offsetof(struct ring, lps), 1, 1000},
    {"fail-at", "T", "Fail then", PDES_OPTION_REAL, offsetof(struct ring, fail_at), 1, INFINITY},
    {"direction", "up|down", "Where to", PDES_OPTION_CHOICE, offsetof(struct ring, direction), 0,
     0},
    {"label", "TEXT", "A result", PDES_OPTION_TEXT, offsetof(struct ring, label), 0, 0},
    {"token", NULL, "Start a token", PDES_OPTION_SWITCH, offsetof(struct ring, token), 0, 0},
    {"bad-rank", "N", "Refuse there", PDES_OPTION_COUNT, offsetof(struct ring, bad_rank), 0, 0},
    {0},
};

int main(int argc, char **argv)
{
    static const struct ring defaults = {.lps = 3, .label = "none", .token = true};
    static const pdes_program_t ring = {
        .size = sizeof ring,
        .name = "ring",
        .file = "Never read",
        .options = options,
        .defaults = &defaults,
        .data_size = sizeof defaults,
        .end = 5,
        .prepare = prepare,
        .report = report,
    };
    const pdes_program_t *programs[] = {&ring};
    return pdes_main(argc, argv, programs, 1);
}
