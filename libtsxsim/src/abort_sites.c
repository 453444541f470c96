/* Aborts other than conflicts, added up by their source lines. */
#include <errno.h>

#include "machine.h"

struct entry {
    struct culprit culprit;
    uint64_t count;
};

static VECTOR(struct entry) entries; /* in the order of their first occurrence */

void tsim_abort_sites_reset(void)
{
    entries.count = 0;
}

static bool is_same(const struct culprit *a, const struct culprit *b)
{
    return a->call.site == b->call.site && a->call.target == b->call.target &&
           a->label == b->label && a->cause == b->cause && a->what == b->what && a->code == b->code;
}

void tsim_record_abort(const struct culprit *culprit)
{
    size_t i = 0;
    while (i < entries.count && !is_same(&entries.items[i].culprit, culprit))
        i++;
    if (i == entries.count) {
        RESERVE(entries, i + 1);
        entries.items[entries.count++] = (struct entry){.culprit = *culprit};
    }
    entries.items[i].count++;
}

static tsx_sim_abort_site_t describe(const struct entry *entry)
{
    const struct culprit *culprit = &entry->culprit;
    tsx_sim_abort_site_t site = {culprit->label, culprit->cause, .count = entry->count,
                                 .site = culprit->call.site};
    tsx_sim_locate(culprit->call.site, site.place, sizeof site.place);

    char what[48];
    char function[TSX_SIM_PLACE_SIZE - sizeof what - sizeof " in "];
    if (culprit->cause == TSX_SIM_EXPLICIT)
        snprintf(what, sizeof what, "code %u", culprit->code);
    else
        snprintf(what, sizeof what, "%s", culprit->what != NULL ? culprit->what : "");
    tsim_name_function(culprit->call.target, function, sizeof function);
    snprintf(site.detail, sizeof site.detail, "%s%s%s", what,
             *what != '\0' && *function != '\0' ? " in " : "", function);
    return site;
}

/* Returns how many there are now. They stay in order, worst first. */
static size_t add(tsx_sim_abort_site_t *sites, size_t count, tsx_sim_abort_site_t site)
{
    size_t i = 0;
    while (i < count &&
           (sites[i].label != site.label || sites[i].cause != site.cause ||
            strcmp(sites[i].place, site.place) != 0 || strcmp(sites[i].detail, site.detail) != 0))
        i++;
    if (i < count)
        site.count += sites[i].count;
    else
        count++;
    for (; i > 0 && sites[i - 1].count < site.count; i--)
        sites[i] = sites[i - 1];
    sites[i] = site;
    return count;
}

int tsx_sim_each_abort_site(size_t limit,
                            void (*visit)(const tsx_sim_abort_site_t *, void *context),
                            void *context)
{
    tsx_sim_abort_site_t *sites = calloc(entries.count + 1, sizeof *sites);
    if (sites == NULL)
        return ENOMEM;
    size_t count = 0;
    for (size_t i = 0; i < entries.count; i++)
        count = add(sites, count, describe(&entries.items[i]));

    /* The visitor runs off the machine, where it cannot add to the aborts. */
    struct thread *self = tsim_self;
    tsim_self = NULL;
    for (size_t i = 0; i < count && i < limit; i++)
        visit(&sites[i], context);
    tsim_self = self;
    free(sites);
    return 0;
}
