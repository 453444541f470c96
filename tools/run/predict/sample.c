#include "sample.h"

#include <math.h>
#include <stdlib.h>

#include "tools/common/lasting.h"

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

/* For the part of a section that was traced, where the time of the rest is not known apart. */
static const double usual_ticks_for_step = 0.5;

struct lock *lock_taken(const struct profile *profile, const struct event *event)
{
    return takes_lock(event) ? profile->lock_of_group[event->group % RECORD_GROUPS] : NULL;
}

static bool is_sound(const struct sorted_sample *sample, const struct section *section)
{
    return section->event_count > 0 && section->first_event < SAMPLE_EVENTS &&
           section->event_count <= SAMPLE_EVENTS - section->first_event &&
           section->lane < SAMPLE_LANES && section->site < RECORD_SITES &&
           sample->profile->site_of_id[section->site] != NULL &&
           lock_taken(sample->profile, &sample->raw->events[section->first_event]) != NULL;
}

static void gather_sections(struct sorted_sample *sample)
{
    const struct sample *raw = sample->raw;
    size_t claimed =
        raw->sections_claimed < SAMPLE_SECTIONS ? raw->sections_claimed : SAMPLE_SECTIONS;
    sample->sections = lasting_array(claimed, sizeof *sample->sections);
    for (size_t i = 0; i < claimed; i++) {
        struct section section = raw->sections[i];
        if (is_sound(sample, &section))
            sample->sections[sample->section_count++] = (struct timed_section){
                section, &raw->events[section.first_event], .lane = &raw->lanes[section.lane]};
    }
}

static bool is_whole(const struct timed_section *section)
{
    return section->events[section->traced.event_count - 1].kind == EVENT_UNLOCK;
}

static int by_site_and_length(const void *left, const void *right)
{
    const struct timed_section *a = left, *b = right;
    return ORDER(a->traced.site, b->traced.site)
               ?: ORDER(is_whole(b), is_whole(a)) ?: ORDER(a->traced.steps, b->traced.steps);
}

/* The sections of one site, whole ones first and by length. The whole one of middle length takes
 * the site's usual time. Those that ended early share what is left of its mean time. */
static void time_site(const struct sorted_sample *sample, struct timed_section *sections,
                      size_t count)
{
    size_t whole = 0;
    while (whole < count && is_whole(&sections[whole]))
        whole++;
    uint32_t site = sections->traced.site;
    double usual = sample->raw->sites[site].usual_hold;
    const struct section *middle = &sections[whole / 2].traced;
    double ticks_for_step =
        usual > 0 && 2 * whole > count ? usual / fmax(middle->steps, 1) : usual_ticks_for_step;

    const struct site *counted = sample->profile->site_of_id[site];
    double timed =
        fmax((double)counted->counts[COUNT_DONE] - (double)counted->recorded->disturbed, 1);
    double left = (double)counted->counts[COUNT_HOLD] / timed * (double)count;
    for (size_t i = 0; i < count; i++) {
        sections[i].ticks_for_step = ticks_for_step;
        sections[i].ticks = ticks_for_step * sections[i].traced.steps;
        left -= sections[i].ticks;
    }
    for (size_t i = whole; i < count; i++)
        sections[i].ticks += fmax(left, 0) / (double)(count - whole);
}

static void time_sections(const struct sorted_sample *sample)
{
    struct timed_section *sections = sample->sections;
    qsort(sections, sample->section_count, sizeof *sections, by_site_and_length);
    for (size_t first = 0, end = 0; first < sample->section_count; first = end) {
        while (end < sample->section_count &&
               sections[end].traced.site == sections[first].traced.site)
            end++;
        time_site(sample, &sections[first], end - first);
    }
}

static bool uses_condition(const struct timed_section *section)
{
    for (uint32_t i = 0; i < section->traced.event_count; i++) {
        if (section->events[i].kind == EVENT_WAKE || section->events[i].kind == EVENT_WAIT)
            return true;
    }
    return false;
}

/* Whether a thread has to wait for a signal depends on the threads' speeds, which tracing changes.
 * So the sections that wait or wake are given the share that they had among the untraced ones. */
static void correct_condition_use(const struct sorted_sample *sample)
{
    double(*traced)[2] = lasting_array(RECORD_GROUPS, sizeof *traced);
    struct timed_section *const end = sample->sections + sample->section_count;
    for (const struct timed_section *section = sample->sections; section < end; section++)
        traced[section->events->group % RECORD_GROUPS][uses_condition(section)]++;
    for (struct timed_section *section = sample->sections; section < end; section++) {
        uint32_t id = section->events->group % RECORD_GROUPS;
        const struct sample_group *group = &sample->raw->groups[id];
        const double untraced[] = {(double)group->untraced - (double)group->with_condition,
                                   (double)group->with_condition};
        bool own = uses_condition(section);
        section->chance =
            traced[id][!own] > 0 && untraced[!own] > 0
                ? fmin(untraced[own] / traced[id][own] * traced[id][!own] / untraced[!own], 1)
                : 1;
    }
}

static int by_burst_and_lane(const void *left, const void *right)
{
    const struct timed_section *a = left, *b = right;
    return ORDER(a->lane->burst, b->lane->burst)
               ?: ORDER(a->lane, b->lane) ?: ORDER(a->traced.first_event, b->traced.first_event);
}

static int heaviest_first(const void *left, const void *right)
{
    const struct burst *a = left, *b = right;
    return ORDER(b->weight, a->weight) ?: ORDER(b->sections, a->sections);
}

static double position_of(const struct burst *burst)
{
    return (double)burst->sections->lane->position;
}

/* Each acquisition of the run goes to the burst that came nearest to it. */
static void weigh_by_position(const struct sorted_sample *sample)
{
    double end = (double)sample->raw->acquisitions;
    for (struct burst *burst = sample->bursts + sample->burst_count; burst-- > sample->bursts;) {
        const struct burst *earlier = burst;
        while (earlier > sample->bursts && is_of_strays(earlier - 1))
            earlier--;
        double start =
            earlier > sample->bursts ? (position_of(earlier - 1) + position_of(burst)) / 2 : 0;
        burst->weight = is_of_strays(burst) ? 1 : fmax(end - start, 1);
        end = is_of_strays(burst) ? end : start;
    }
}

/* The acquisitions from one stack: those that the bursts' weights imply, and the true number. */
struct share {
    double claimed;
    uint64_t counted;
};

#define FOR_EACH_ACQUISITION(event, burst)                                                      \
    for (size_t at = 0; at < (burst)->section_count; at++)                                      \
        for (const struct event *(event) = (burst)->sections[at].events;                        \
             (event) < (burst)->sections[at].events + (burst)->sections[at].traced.event_count; \
             (event)++)                                                                         \
            if (takes_lock(event))

static double count_acquisitions(const struct burst *burst)
{
    double count = 0;
    FOR_EACH_ACQUISITION (event, burst)
        count++;
    return count;
}

/* A phase of the program may begin anywhere between two bursts. So the acquisitions from a common
 * stack are then shared among just the bursts that saw it. Those that miss a rare one do so by
 * chance. This also turns the weights from acquisitions into sections. */
static void weigh_by_stack(const struct sorted_sample *sample)
{
    struct share *shares = lasting_array(RECORD_STACKS, sizeof *shares);
    for (size_t i = 0; i < sample->profile->site_count; i++) {
        const struct site *site = &sample->profile->sites[i];
        if (site->call == CALL_LOCK || site->call == CALL_READ)
            shares[site->stack].counted += site->counts[COUNT_DONE];
    }
    struct burst *const end = sample->bursts + sample->burst_count;
    for (struct burst *burst = sample->bursts; burst < end; burst++) {
        burst->weight /= count_acquisitions(burst);
        FOR_EACH_ACQUISITION (event, burst)
            shares[event->stack % RECORD_STACKS].claimed += burst->weight;
    }
    for (struct burst *burst = sample->bursts; burst < end; burst++) {
        double corrections = 0;
        FOR_EACH_ACQUISITION (event, burst) {
            const struct share *share = &shares[event->stack % RECORD_STACKS];
            corrections +=
                is_rare(sample, share->counted) ? 1 : (double)share->counted / share->claimed;
        }
        burst->weight *= corrections / count_acquisitions(burst) * (double)burst->section_count;
    }
}

struct sorted_sample sort_sample(const struct profile *profile)
{
    struct sorted_sample sample = {profile, .raw = (const struct sample *)profile->record->sample};
    sample.places = lasting_array(RECORD_STACKS, sizeof(json_t *));
    gather_sections(&sample);
    time_sections(&sample);
    correct_condition_use(&sample);
    qsort(sample.sections, sample.section_count, sizeof *sample.sections, by_burst_and_lane);
    sample.bursts = lasting_array(sample.section_count, sizeof *sample.bursts);
    for (size_t i = 0; i < sample.section_count; i++) {
        const struct timed_section *section = &sample.sections[i];
        if (i == 0 || section->lane->burst != section[-1].lane->burst)
            sample.bursts[sample.burst_count++].sections = section;
        sample.bursts[sample.burst_count - 1].section_count++;
    }
    weigh_by_position(&sample);
    weigh_by_stack(&sample);
    qsort(sample.bursts, sample.burst_count, sizeof *sample.bursts, heaviest_first);
    return sample;
}

const struct gaps *gaps_of(const struct sorted_sample *sample, const struct lane *lane)
{
    const struct lane *best = lane;
    int best_likeness = lane->gaps.count > 0 ? 3 : -1;
    for (size_t i = 0; i < sample->section_count && best_likeness < 2; i++) {
        const struct lane *other = sample->sections[i].lane;
        int likeness = other->thread == lane->thread ? 2 : other->burst == lane->burst;
        if (other->gaps.count > 0 && likeness > best_likeness) {
            best = other;
            best_likeness = likeness;
        }
    }
    return best->gaps.count > 0 ? &best->gaps : NULL;
}
