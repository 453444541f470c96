#include "script.h"

#include <math.h>
#include <stdlib.h>

#include "libtsxlock/internal/basics.h"
#include "libtsxlock/internal/posix.h"
#include "order.h"
#include "tools/common/lasting.h"

enum {
    MAP_SIZE = 1 << 17,
    MOST_PAGES = MAP_SIZE / 4,
    LONGEST_CYCLES = 1 << 26, /* of a gap or a section */
    HURRIED_CYCLES = 1 << 13,
};

/* From an address, or the number of a page, to one more than an index. */
struct cell {
    uint64_t key;
    uint32_t value;
};

struct writer {
    struct replay_script *script;
    struct lock **classes;
    const struct sorted_sample *sample;
    double cycles_for_tick;
    uint32_t section_count, step_count;
    bool is_full;
    struct cell pages[MAP_SIZE], locks[MAP_SIZE];
    struct order *order;
    uint32_t spare_offset; /* for a lock that cannot lie where the program's did */
};

static struct cell *cell_for(struct cell *map, uint64_t key)
{
    uint32_t index = index_below(scatter(key), MAP_SIZE);
    while (map[index].value != 0 && map[index].key != key)
        index = (index + 1) % MAP_SIZE;
    map[index].key = key;
    return &map[index];
}

/* An address keeps its place in its page, and so its cache line's neighbours and its
 * set in the L1. */
static uint32_t offset_of(struct writer *writer, uint64_t address)
{
    struct cell *page = cell_for(writer->pages, address / REPLAY_PAGE);
    writer->is_full |= page->value == 0 && writer->script->pages >= MOST_PAGES;
    if (page->value == 0 && !writer->is_full)
        page->value = ++writer->script->pages;
    return (page->value - 1) * REPLAY_PAGE + (uint32_t)(address % REPLAY_PAGE);
}

static uint32_t cycles_in(const struct writer *writer, double ticks)
{
    return (uint32_t)fmin(ticks * writer->cycles_for_tick, LONGEST_CYCLES);
}

static uint16_t class_of(struct writer *writer, struct lock *lock)
{
    uint16_t index = 0;
    while (index < writer->script->class_count && writer->classes[index] != lock)
        index++;
    writer->is_full |= index == REPLAY_CLASSES;
    if (index == writer->script->class_count && !writer->is_full)
        writer->classes[writer->script->class_count++] = lock;
    return index;
}

static bool overlaps_a_lock(const struct replay_script *script, uint32_t offset)
{
    for (uint32_t i = 0; i < script->lock_count; i++) {
        if (offset - script->locks[i].offset + sizeof(tsx_lock_t) - 1 < 2 * sizeof(tsx_lock_t) - 1)
            return true;
    }
    return false;
}

/* It lies within the program's own lock, since data on that cache line conflict with every thread
 * that elides it. But a spin lock is smaller, and memory may have held different locks in turn. */
static uint32_t place_lock(struct writer *writer, uint64_t address, enum object_kind kind)
{
    static const uint8_t place_in[OBJECT_KINDS] = {
        [KIND_MUTEX] = POSIX_MUTEX_OFFSET, [KIND_RWLOCK] = POSIX_RWLOCK_OFFSET};
    uint32_t offset = offset_of(writer, address - address % sizeof(void *) + place_in[kind]);
    if (offset % TSX_SIM_LINE > TSX_SIM_LINE - sizeof(tsx_lock_t))
        offset -= (uint32_t)sizeof(void *);
    if (!overlaps_a_lock(writer->script, offset))
        return offset;
    if (writer->spare_offset % REPLAY_PAGE == 0)
        writer->spare_offset = writer->script->pages++ * REPLAY_PAGE;
    writer->spare_offset += TSX_SIM_LINE;
    return writer->spare_offset - TSX_SIM_LINE;
}

static uint32_t lock_at(struct writer *writer, const struct event *event, struct lock *lock)
{
    struct replay_script *script = writer->script;
    uint16_t lock_class = class_of(writer, lock);
    struct cell *cell = cell_for(writer->locks, event->address * REPLAY_CLASSES + lock_class);
    writer->is_full |= cell->value == 0 && script->lock_count == REPLAY_LOCKS;
    if (cell->value == 0 && !writer->is_full) {
        struct replay_lock added = {place_lock(writer, event->address, lock->kind), lock_class,
                                    lock->kind == KIND_RWLOCK};
        script->locks[script->lock_count] = added;
        script->lock_count += !writer->is_full;
        cell->value = script->lock_count;
    }
    return cell->value - 1;
}

static void add_step(struct writer *writer, struct replay_step step)
{
    writer->is_full |= writer->step_count == REPLAY_STEPS;
    if (!writer->is_full)
        writer->script->steps[writer->step_count++] = step;
}

static void add_access(struct writer *writer, struct replay_step step, const struct event *event)
{
    uint64_t end = event->address + event->size;
    for (uint64_t start = event->address; start < end && !writer->is_full; start += step.size) {
        step.size =
            (uint16_t)fmin((double)(end - start), (double)(REPLAY_PAGE - start % REPLAY_PAGE));
        step.target = offset_of(writer, start);
        add_step(writer, step);
    }
}

/* The locks that a section holds so far. Only the outermost hold of each makes steps. */
struct holds {
    uint32_t count;
    struct hold {
        uint64_t address;
        uint32_t lock, depth;
        uint32_t event; /* that took it, which is blamed for the release too */
    } at[REPLAY_NESTING];
};

/* For the lock that is about to join the holds. Memory that held two locks in turn can make a
 * program's one order look like two, and the replay would deadlock. */
static bool keeps_order(struct writer *writer, const struct holds *holds)
{
    for (uint32_t i = 0; i < holds->count && !writer->is_full; i++) {
        if (!order_add(writer->order, holds->at[i].lock, holds->at[holds->count].lock))
            return false;
    }
    return true;
}

static void add_lock_call(struct writer *writer, struct replay_step step, const struct event *event,
                          struct holds *holds)
{
    struct hold *hold = holds->at;
    while (hold < holds->at + holds->count && hold->address != event->address)
        hold++;
    struct lock *lock = lock_taken(writer->sample->profile, event);
    if (hold == holds->at + holds->count) {
        if (lock == NULL || holds->count == REPLAY_NESTING)
            return;
        *hold = (struct hold){event->address, lock_at(writer, event, lock), 0, step.event};
        step.only_tries = event->only_tries || !keeps_order(writer, holds);
        holds->count++;
    }
    step.target = hold->lock;
    step.event = hold->event;
    if (event->kind == EVENT_UNLOCK ? --hold->depth == 0 : hold->depth++ == 0)
        add_step(writer, step);
    if (hold->depth == 0)
        *hold = holds->at[--holds->count];
}

static void add_section(struct writer *writer, const struct timed_section *section)
{
    uint32_t first_step = writer->step_count;
    struct holds holds = {0};
    for (uint32_t i = 0; i < section->traced.event_count; i++) {
        const struct event event = section->events[i];
        struct replay_step step = {event.kind,
                                   .due = cycles_in(writer, section->ticks_for_step * event.step),
                                   .event = section->traced.first_event + i};
        if (event.kind == EVENT_READ || event.kind == EVENT_WRITE)
            add_access(writer, step, &event);
        else if (takes_lock(&event) || event.kind == EVENT_UNLOCK)
            add_lock_call(writer, step, &event, &holds);
        else
            add_step(writer, step);
    }
    if (!writer->is_full)
        writer->script->sections[writer->section_count++] = (struct replay_section){
            first_step, writer->step_count - first_step, cycles_in(writer, section->ticks),
            (uint32_t)fmax(section->chance * REPLAY_CERTAIN, 1)};
}

static struct replay_thread start_thread(const struct writer *writer, const struct lane *lane,
                                         enum pace pace)
{
    struct replay_thread thread = {writer->section_count, .gap_count = 1};
    const struct gaps *gaps = gaps_of(writer->sample, lane);
    for (uint32_t i = 0; gaps != NULL && i < gaps->count && i < LANE_GAPS; i++) {
        uint32_t cycles = cycles_in(writer, gaps->ticks[i]);
        thread.gaps[i] = pace == PACE_HURRIED && cycles > HURRIED_CYCLES ? HURRIED_CYCLES : cycles;
        thread.gap_count = i + 1;
    }
    return thread;
}

void write_script(struct replay_script *script, struct lock *locks[REPLAY_CLASSES],
                  const struct sorted_sample *sample, const struct burst *burst, enum pace pace)
{
    struct writer *writer = lasting_array(1, sizeof *writer);
    writer->script = script;
    writer->classes = locks;
    writer->sample = sample;
    writer->order = order_open(REPLAY_LOCKS);
    writer->cycles_for_tick = sample->profile->run->tick_seconds * script->machine.megahertz * 1e6;

    const struct timed_section *next = burst->sections, *end = next + burst->section_count;
    while (next < end && script->thread_count < REPLAY_THREADS) {
        const struct lane *lane = next->lane;
        struct replay_thread thread = start_thread(writer, lane, pace);
        for (; next < end && next->lane == lane; next++)
            add_section(writer, next);
        thread.section_count = writer->section_count - thread.first_section;
        if (thread.section_count > 0)
            script->threads[script->thread_count++] = thread;
    }
}
