/* What sources, forks and disks do. */
#include "raid/raid.h"

enum {
    FIRST_REQUEST_TIME = 1,
    THINK_TIME = 2,
    FORK_DELAY = 1,
};

struct access {
    uint32_t row;
    pdes_id_t source;
};

static pdes_id_t fork_id(const struct raid *raid, uint32_t fork)
{
    return (pdes_id_t)raid->disks.count + fork;
}

static bool writes_parity(const struct request *request, uint32_t width)
{
    return request->writes && width > 1;
}

static uint32_t count_accesses(const struct request *request, uint32_t width)
{
    uint64_t rows = layout_row(width, request->first_unit + request->units - 1) -
                    layout_row(width, request->first_unit) + 1;
    return request->units + (writes_parity(request, width) ? (uint32_t)rows : 0);
}

static void issue(pdes_lp_t *lp, const struct raid *raid, const struct source *source, double delay)
{
    struct source_state *state = pdes_state(lp);
    if (state->reads + state->writes == source->requests)
        return;
    uint32_t width = raid->forks.items[source->fork].width;
    uint64_t capacity = layout_row_units(width) * disk_rows(source->type);
    struct request *request = &state->request;
    request->units = 1 + (uint32_t)pdes_below(lp, 2 * width);
    request->first_unit = pdes_below(lp, capacity - request->units + 1);
    request->writes = (uint32_t)pdes_below(lp, 2);
    state->replies_due = count_accesses(request, width);
    state->arrival = pdes_now(lp) + delay;
    pdes_send(lp, fork_id(raid, source->fork), delay, request, sizeof *request);
}

static void take_reply(pdes_lp_t *lp, const struct raid *raid, const struct source *source)
{
    struct source_state *state = pdes_state(lp);
    if (--state->replies_due > 0)
        return;
    double latency = pdes_now(lp) - state->arrival;
    state->total_latency += latency;
    state->longest_latency = latency > state->longest_latency ? latency : state->longest_latency;
    ++*(state->request.writes ? &state->writes : &state->reads);
    if (raid->writes_completions) {
        struct completion completion = {state->request, state->arrival};
        pdes_write(lp, &completion, sizeof completion);
    }
    issue(lp, raid, source, THINK_TIME);
}

static void split(pdes_lp_t *lp, const struct raid *raid, const struct fork *fork,
                  const pdes_event_t *event)
{
    const struct request *request = event->payload;
    const pdes_id_t *disks = &raid->members.items[fork->first_member];
    uint32_t width = fork->width;
    struct access access = {.row = UINT32_MAX, .source = event->sender};
    for (uint64_t unit = request->first_unit; unit < request->first_unit + request->units; unit++) {
        uint32_t row = (uint32_t)layout_row(width, unit);
        bool starts_row = row != access.row;
        access.row = row;
        if (starts_row && writes_parity(request, width))
            pdes_send(lp, disks[layout_parity_disk(width, row)], FORK_DELAY, &access,
                      sizeof access);
        pdes_send(lp, disks[layout_data_disk(width, unit)], FORK_DELAY, &access, sizeof access);
    }
}

/* First come, first served: the queue is just the time at which the disk will be free. */
static void serve(pdes_lp_t *lp, const struct disk *disk, const pdes_event_t *event)
{
    const struct access *access = event->payload;
    struct disk_state *state = pdes_state(lp);
    uint32_t cylinder = disk_cylinder(disk->type, access->row);
    uint32_t distance = cylinder > state->head ? cylinder - state->head : state->head - cylinder;
    double service = disk_access_time(disk->type, distance);
    state->head = cylinder;
    state->accesses++;
    state->busy += service;
    state->busy_until =
        service + (state->busy_until > event->time ? state->busy_until : event->time);
    pdes_send(lp, access->source, state->busy_until - event->time, NULL, 0);
}

static void start(pdes_lp_t *lp, const void *data)
{
    const struct raid *raid = data;
    pdes_id_t id = pdes_self(lp);
    if (id < raid->disks.count)
        pdes_resize_state(lp, sizeof(struct disk_state));
    else if (id >= raid_first_source(raid) && pdes_resize_state(lp, sizeof(struct source_state)))
        issue(lp, raid, &raid->sources.items[id - raid_first_source(raid)],
              FIRST_REQUEST_TIME + THINK_TIME);
}

static void handle(pdes_lp_t *lp, const pdes_event_t *event, const void *data)
{
    const struct raid *raid = data;
    pdes_id_t id = pdes_self(lp);
    if (id < raid->disks.count)
        serve(lp, &raid->disks.items[id], event);
    else if (id < raid_first_source(raid))
        split(lp, raid, &raid->forks.items[id - raid->disks.count], event);
    else
        take_reply(lp, raid, &raid->sources.items[id - raid_first_source(raid)]);
}

static void finish(pdes_id_t id, const void *state, size_t size, void *data)
{
    (void)size;
    struct raid *raid = data;
    if (id < raid->disks.count)
        raid->disks.items[id].final = *(const struct disk_state *)state;
    else if (id >= raid_first_source(raid))
        raid->sources.items[id - raid_first_source(raid)].final =
            *(const struct source_state *)state;
}

/* A fork stays with its disks and sources, so only a shared disk makes events cross. */
static uint32_t place(pdes_id_t id, uint32_t parts, const void *data)
{
    const struct raid *raid = data;
    size_t fork = id - raid->disks.count;
    if (id < raid->disks.count)
        fork = raid->disks.items[id].fork;
    else if (id >= raid_first_source(raid))
        fork = raid->sources.items[id - raid_first_source(raid)].fork;
    return fork == NO_NAME ? 0 : (uint32_t)(fork * parts / raid->forks.count);
}

/* A source is linked to one of its disks, not all: that keeps the graph as small as the file. */
static void link_forks(pdes_graph_t *graph, const void *data)
{
    const struct raid *raid = data;
    for (uint32_t index = 0; index < raid->forks.count; index++) {
        const struct fork *fork = &raid->forks.items[index];
        for (uint32_t member = 0; member < fork->width; member++)
            pdes_link(graph, fork_id(raid, index),
                      raid->members.items[fork->first_member + member]);
    }
    for (uint32_t index = 0; index < raid->sources.count; index++) {
        uint32_t number = raid->sources.items[index].fork;
        const struct fork *fork = &raid->forks.items[number];
        pdes_id_t source = raid_first_source(raid) + index;
        pdes_link(graph, source, fork_id(raid, number));
        pdes_link(graph, source, raid->members.items[fork->first_member + index % fork->width]);
    }
}

void raid_describe(struct raid *raid, pdes_model_t *model)
{
    model->lp_count = raid_first_source(raid) + (pdes_id_t)raid->sources.count;
    model->lookahead = FORK_DELAY;
    model->data = raid;
    model->start = start;
    model->handle = handle;
    model->finish = finish;
    model->place = place;
    model->connect = link_forks;
}
