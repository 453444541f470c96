/* The last run, for a person to read. */
#include <inttypes.h>

#include "machine.h"

#define PLACE_SIZE 160

/* The conflicts between two source lines, on whichever cache lines. */
struct pair {
    const tsx_sim_conflict_t *worst;
    size_t rank;
    char victim[PLACE_SIZE];
    char requester[PLACE_SIZE];
    uint64_t count;
    bool many_lines;
};

static void print_counts(FILE *out, const char *kind, const char *label,
                         const tsx_sim_counts_t *counts)
{
    if (counts->starts == 0)
        return;
    fprintf(out, "  %s %s: %" PRIu64 " begun, %" PRIu64 " committed, %" PRIu64 " aborted", kind,
            label[0] != '\0' ? label : "(no label)", counts->starts, counts->commits,
            counts->aborted);
    const char *separator = " (";
    for (tsx_sim_cause_t cause = 0; cause < TSX_SIM_CAUSES; cause++) {
        if (counts->aborts[cause] == 0)
            continue;
        fprintf(out, "%s%s %" PRIu64, separator, tsx_sim_cause_name(cause), counts->aborts[cause]);
        separator = ", ";
    }
    fputs(counts->aborted > 0 ? ")\n" : "\n", out);
}

static bool same_kind(const tsx_sim_conflict_t *a, const tsx_sim_conflict_t *b)
{
    return a->label == b->label && a->false_sharing == b->false_sharing &&
           a->victim.write == b->victim.write && a->requester.write == b->requester.write;
}

static bool same_sites(const struct pair *a, const struct pair *b)
{
    return a->worst->victim.site == b->worst->victim.site &&
           a->worst->requester.site == b->worst->requester.site;
}

static bool same_places(const struct pair *a, const struct pair *b)
{
    return strcmp(a->victim, b->victim) == 0 && strcmp(a->requester, b->requester) == 0;
}

/* Adds `part` to the first of the pairs that is like it. Returns false if none is. */
static bool merge(struct pair *pairs, size_t count, const struct pair *part,
                  bool (*alike)(const struct pair *, const struct pair *))
{
    for (struct pair *pair = pairs; pair < pairs + count; pair++)
        if (alike(pair, part) && same_kind(pair->worst, part->worst)) {
            pair->count += part->count;
            pair->many_lines |= part->many_lines || part->worst->line != pair->worst->line;
            return true;
        }
    return false;
}

/* First by instruction, which is quick, then by source line, of which inlining makes copies. */
static size_t gather(struct pair *pairs)
{
    size_t sites = 0;
    const tsx_sim_conflict_t *conflict;
    for (size_t i = 0; (conflict = tsx_sim_conflict(i)) != NULL; i++) {
        pairs[sites] = (struct pair){.worst = conflict, .rank = i, .count = conflict->count};
        sites += !merge(pairs, sites, &pairs[sites], same_sites);
    }
    size_t places = 0;
    for (size_t i = 0; i < sites; i++) {
        struct pair *pair = &pairs[places];
        *pair = pairs[i];
        tsx_sim_locate(pair->worst->victim.site, pair->victim, sizeof pair->victim);
        tsx_sim_locate(pair->worst->requester.site, pair->requester, sizeof pair->requester);
        places += !merge(pairs, places, pair, same_places);
    }
    return places;
}

static int compare_pairs(const void *left, const void *right)
{
    const struct pair *a = left;
    const struct pair *b = right;
    if (a->count != b->count)
        return a->count > b->count ? -1 : 1;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

static void print_pair(FILE *out, const struct pair *pair)
{
    const tsx_sim_conflict_t *worst = pair->worst;
    char name[PLACE_SIZE];
    fprintf(out, "%9" PRIu64 "  %s sharing at %s%s", pair->count,
            worst->false_sharing ? "false" : "true",
            tsx_sim_name(worst->address, name, sizeof name),
            pair->many_lines ? " and other lines" : "");
    if (worst->label[0] != '\0')
        fprintf(out, ", eliding '%s'", worst->label);
    fprintf(out, "\n           aborted  %-5s %s\n           by       %-5s %s\n",
            worst->victim.write ? "write" : "read", pair->victim,
            worst->requester.write ? "write" : "read", pair->requester);
}

static void print_conflicts(FILE *out, size_t limit)
{
    size_t rows = 0;
    while (tsx_sim_conflict(rows) != NULL)
        rows++;
    if (rows == 0) {
        fputs("No conflicts.\n", out);
        return;
    }
    struct pair *pairs = calloc(rows, sizeof *pairs);
    if (pairs == NULL) {
        fputs("There is too little memory to list the conflicts.\n", out);
        return;
    }
    size_t count = gather(pairs);
    qsort(pairs, count, sizeof *pairs, compare_pairs);
    limit = tsim_min(limit, count);
    fprintf(out, "Aborts by conflict (simulated), for %zu of %zu pairs of source lines:\n", limit,
            count);
    for (size_t i = 0; i < limit; i++)
        print_pair(out, &pairs[i]);
    free(pairs);
}

void tsx_sim_print(FILE *out, size_t limit)
{
    const tsx_sim_report_t *report = tsx_sim_report();
    if (report == NULL)
        return;
    fprintf(out, "Simulated %s, seed %" PRIu64 ": %" PRIu64 " cycles, %" PRIu64 " accesses\n",
            report->config->cpu, report->config->seed, report->cycles, report->accesses);
    const tsx_sim_account_t *account;
    for (size_t i = 0; (account = tsx_sim_account(i)) != NULL; i++) {
        print_counts(out, "RTM", account->label, &account->rtm);
        print_counts(out, "HLE", account->label, &account->hle);
    }
    if (limit > 0)
        print_conflicts(out, limit);
}
