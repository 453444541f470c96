#include "multicore/multicore.h"

#include <math.h>

enum {
    LONGEST_RUN = 64, /* instructions in one event */
    ACCESS_CYCLES = 10,
    BANK_BUSY_CYCLES = 2, /* before it takes the next request */
};

enum operation {
    COMPUTE,
    READ,
    WRITE,
};

enum step {
    RETIRE,  /* a run of instructions has ended, with `operation` */
    REQUEST, /* on its way to a bank */
    REPLY,   /* on its way to a core */
};

struct packet {
    uint32_t core, bank;
    uint32_t signature; /* of what a heavy core has decoded, so that the digest checks it */
    uint16_t instructions;
    uint8_t operation, step;
};

struct tile {
    struct core_counts counts;
    double read_issued;
    /* When each is next free. */
    double bank;
    double links[2];
};

static pdes_id_t hub_of(const struct multicore *chip)
{
    return (pdes_id_t)chip->cores;
}

/* Queues for a resource that is free from `*free_at`, and returns the wait. */
static double queue_for(pdes_lp_t *lp, double *free_at, double cycles)
{
    double now = pdes_now(lp);
    double wait = fmax(*free_at - now, 0);
    *free_at = now + wait + cycles;
    return wait;
}

/* Runs instructions, one a cycle, up to the next that uses memory. */
static void execute(pdes_lp_t *lp, const struct multicore *chip)
{
    struct packet packet = {.core = pdes_self(lp), .step = RETIRE};
    while (packet.operation == COMPUTE && packet.instructions < LONGEST_RUN) {
        double draw = pdes_uniform(lp);
        if (draw < chip->read_share + chip->write_share)
            packet.operation = draw < chip->read_share ? READ : WRITE;
        packet.instructions++;
        if (chip->decoder)
            packet.signature ^= decoder_run(chip->decoder, (uint32_t)(draw * 0x1p32));
    }
    pdes_send(lp, packet.core, packet.instructions, &packet, sizeof packet);
}

/* Passes a packet one hop on, the shorter way round. A link takes one packet a cycle. */
static void forward(pdes_lp_t *lp, const struct multicore *chip, struct packet packet,
                    pdes_id_t goal)
{
    struct tile *tile = pdes_state(lp);
    pdes_id_t self = pdes_self(lp);
    bool upward = (goal + chip->cores - self) % chip->cores <= chip->cores / 2;
    pdes_id_t next = (pdes_id_t)((self + (upward ? 1 : chip->cores - 1)) % chip->cores);
    double wait = queue_for(lp, &tile->links[upward], 1);
    pdes_send(lp, next, wait + (double)chip->latency, &packet, sizeof packet);
}

/* A read's reply reaches `next` after the access and `travel`. A write has none. */
static void serve(pdes_lp_t *lp, double *bank, struct packet packet, pdes_id_t next, double travel)
{
    double wait = queue_for(lp, bank, BANK_BUSY_CYCLES);
    packet.step = REPLY;
    if (packet.operation == READ)
        pdes_send(lp, next, wait + ACCESS_CYCLES + travel, &packet, sizeof packet);
}

static void request(pdes_lp_t *lp, const struct multicore *chip, struct packet packet)
{
    struct tile *tile = pdes_state(lp);
    if (chip->interconnect == INTERCONNECT_MONOLITHIC)
        pdes_send(lp, hub_of(chip), (double)chip->latency, &packet, sizeof packet);
    else if (packet.bank != pdes_self(lp))
        forward(lp, chip, packet, packet.bank);
    else
        serve(lp, &tile->bank, packet, packet.bank, 0);
}

static uint32_t draw_bank(pdes_lp_t *lp, const struct multicore *chip)
{
    uint64_t reach = chip->interconnect == INTERCONNECT_NONE ? 0 : chip->reach;
    if (2 * reach >= chip->cores)
        return (uint32_t)pdes_below(lp, chip->cores);
    uint64_t first = pdes_self(lp) + chip->cores - reach;
    return (uint32_t)((first + pdes_below(lp, 2 * reach + 1)) % chip->cores);
}

/* A core stalls for a read, but not for a write. */
static void retire(pdes_lp_t *lp, const struct multicore *chip, struct packet packet)
{
    struct tile *tile = pdes_state(lp);
    tile->counts.instructions += packet.instructions;
    tile->counts.writes += packet.operation == WRITE;
    if (packet.operation != COMPUTE) {
        packet.step = REQUEST;
        packet.bank = draw_bank(lp, chip);
        request(lp, chip, packet);
    }
    if (packet.operation == READ)
        tile->read_issued = pdes_now(lp);
    else
        execute(lp, chip);
}

static void resume(pdes_lp_t *lp, const struct multicore *chip)
{
    struct tile *tile = pdes_state(lp);
    tile->counts.reads++;
    tile->counts.read_cycles += (uint64_t)(pdes_now(lp) - tile->read_issued);
    execute(lp, chip);
}

static void start(pdes_lp_t *lp, const void *data)
{
    const struct multicore *chip = data;
    if (pdes_self(lp) == hub_of(chip))
        pdes_resize_state(lp, chip->cores * sizeof(double)); /* when each bank is next free */
    else
        execute(lp, chip);
}

static void handle(pdes_lp_t *lp, const pdes_event_t *event, const void *data)
{
    const struct multicore *chip = data;
    struct packet packet = *(const struct packet *)event->payload;
    if (pdes_self(lp) == hub_of(chip))
        serve(lp, (double *)pdes_state(lp) + packet.bank, packet, packet.core,
              (double)chip->latency);
    else if (packet.step == RETIRE)
        retire(lp, chip, packet);
    else if (packet.step == REQUEST)
        request(lp, chip, packet);
    else if (packet.core != pdes_self(lp))
        forward(lp, chip, packet, packet.core);
    else
        resume(lp, chip);
}

static void finish(pdes_id_t id, const void *state, size_t size, void *data)
{
    (void)size;
    struct multicore *chip = data;
    if (id == hub_of(chip))
        return;
    const struct tile *tile = state;
    chip->total.instructions += tile->counts.instructions;
    chip->total.writes += tile->counts.writes;
    chip->total.reads += tile->counts.reads;
    chip->total.read_cycles += tile->counts.read_cycles;
}

/* Beside simple cores the hub, which handles over a third of all events, gets a part to itself. */
static uint32_t place_beside_hub(pdes_id_t id, uint32_t parts, const void *data)
{
    const struct multicore *chip = data;
    return (uint32_t)((uint64_t)id * (parts - 1) / chip->cores);
}

static void connect(pdes_graph_t *graph, const void *data)
{
    const struct multicore *chip = data;
    bool monolithic = chip->interconnect == INTERCONNECT_MONOLITHIC;
    for (pdes_id_t id = 0; id < chip->cores; id++)
        pdes_link(graph, id, monolithic ? hub_of(chip) : (pdes_id_t)((id + 1) % chip->cores));
}

void multicore_describe(struct multicore *chip, pdes_model_t *model)
{
    bool monolithic = chip->interconnect == INTERCONNECT_MONOLITHIC;
    model->data = chip;
    model->lp_count = (pdes_id_t)chip->cores + monolithic;
    model->state_size = sizeof(struct tile);
    model->lookahead = (double)chip->latency;
    model->start = start;
    model->handle = handle;
    model->finish = finish;
    model->place = monolithic && !chip->decoder ? place_beside_hub : NULL;
    model->connect = connect;
}
