#include <math.h>
#include <string.h>

#include "locks.h"
#include "sections.h"
#include "simulated.h"
#include "sweep_plots.h"
#include "tools/common/groups.h"
#include "tools/common/stored.h"
#include "tools/common/sweep_view.h"

enum {
    ROWS_UNFOLDED = 20,
};

static const double least_confidence = 0.7; /* three rounds reach it */

struct view {
    struct page *page;
    const json_t *sweep;
    json_t *cells, *axes;
};

/* A cell's merit: the highest wins, and NaN does not take part. */
typedef double score_t(const json_t *cell);

static const json_t *best_cell(const struct view *view, score_t *score, double sign)
{
    const json_t *best = NULL;
    FOR_EACH (cell, view->cells)
        if (!isnan(score(cell)) && (!best || sign * score(cell) > sign * score(best)))
            best = cell;
    return best;
}

static const char *name_of(const struct view *view, const json_t *cell)
{
    const char *name = sweep_settings_text(field_object(cell, "settings"), view->axes);
    return *name ? name : "The command";
}

static double part_of(const json_t *cell, const char *estimate, const char *key)
{
    return field_number(field_object(cell, estimate), key);
}

/* A backend that fell back ran the same code as another: any difference is noise. */
static double ratio_of(const json_t *cell)
{
    bool telling = field_is(cell, "status", "ok") && !field_text(cell, "substitution", NULL) &&
                   part_of(cell, "ratio", "confidence") >= least_confidence;
    return telling ? part_of(cell, "ratio", "median") : NAN;
}

static double sure_gain(const json_t *cell)
{
    return part_of(cell, "ratio", "high") < 1 ? ratio_of(cell) : NAN;
}

static double sure_loss(const json_t *cell)
{
    return part_of(cell, "ratio", "low") > 1 ? ratio_of(cell) : NAN;
}

static double ratio_confidence(const json_t *cell)
{
    return isnan(ratio_of(cell)) ? NAN : part_of(cell, "ratio", "confidence");
}

static double excess_slowdown(const json_t *cell)
{
    return part_of(cell, "slowdown", "median") / field_number(cell, "proportional");
}

static double throughput_of(const json_t *cell)
{
    return field_number(cell, "jobs_per_second");
}

static double abort_rate_of(const json_t *cell)
{
    struct lock_counts counts = lock_counts_read(field_object(cell, "locks"));
    return abort_rate(&counts);
}

static void ratio_finding(const struct view *view, const json_t *cell, enum tone tone,
                          const char *advice)
{
    const char *baseline = sweep_settings_text(field_object(view->sweep, "baseline"), view->axes);
    page_finding(view->page, tone,
                 phrase("%s takes %s times as long as with %s (%s – %s).", name_of(view, cell),
                        as_ratio(ratio_of(cell)), baseline, as_ratio(part_of(cell, "ratio", "low")),
                        as_ratio(part_of(cell, "ratio", "high"))),
                 ratio_confidence(cell) >= 0.95
                     ? advice
                     : phrase("%s Confirm it first with --repeat 6 or more.", advice));
}

static void ratio_findings(const struct view *view)
{
    const json_t *gain = best_cell(view, sure_gain, -1), *loss = best_cell(view, sure_loss, 1);
    if (gain)
        ratio_finding(view, gain, TONE_GOOD, "That is the largest gain: prefer it there.");
    else if (best_cell(view, ratio_confidence, 1))
        page_finding(view->page, TONE_NOTE,
                     phrase("Nothing is measurably faster than %s.",
                            sweep_settings_text(field_object(view->sweep, "baseline"), view->axes)),
                     "Keep it, or narrow the intervals with a higher --repeat.");
    if (loss)
        ratio_finding(view, loss, TONE_WARNING, "That is the largest loss: avoid it there.");
    if (field_number(view->sweep, "repeat") < 3)
        page_finding(view->page, TONE_NOTE, "Each combination ran fewer than three times.",
                     "That cannot tell a difference from chance: resume with --repeat 6.");
}

static void load_finding(const struct view *view, const json_t *cell)
{
    bool resilient = excess_slowdown(cell) < 1.2;
    page_finding(view->page, resilient ? TONE_GOOD : TONE_WARNING,
                 phrase("%s slows by %s times, where its share of the CPUs explains %s.",
                        name_of(view, cell), as_ratio(part_of(cell, "slowdown", "median")),
                        as_ratio(field_number(cell, "proportional"))),
                 resilient ? "It bears that load about as well as can be."
                           : "It loses more than the CPU time that the load takes: give it CPUs "
                             "of its own, or fewer threads.");
}

static void sharing_findings(const struct view *view)
{
    const json_t *least = best_cell(view, excess_slowdown, -1);
    const json_t *most = best_cell(view, excess_slowdown, 1);
    if (least)
        load_finding(view, least);
    if (most != least)
        load_finding(view, most);

    const json_t *busiest = best_cell(view, throughput_of, 1);
    if (busiest)
        page_finding(view->page, TONE_NOTE,
                     phrase("%s finishes the most jobs: %s a second.", name_of(view, busiest),
                            as_quantity(throughput_of(busiest))),
                     "Use it when many runs are waiting and no single one is urgent.");
}

static void integrity_findings(const struct view *view, double failed)
{
    if (field_number(field_object(view->sweep, "digests"), "differing") > 0)
        page_finding(view->page, TONE_BAD, sweep_digest_verdict(view->sweep),
                     "Runs that must give one answer did not: trust none of these times, and "
                     "look for hidden state with --check-model.");
    if (failed > 0)
        page_finding(view->page, TONE_BAD, phrase("%s of the runs failed.", as_count(failed)),
                     "The medians leave them out: see the reasons below, then use --retry-failed.");
    if (!field_flag(view->sweep, "complete"))
        page_finding(view->page, TONE_WARNING, "The sweep is unfinished.",
                     "Run the same command again to resume it.");

    json_t *substituted = json_object();
    FOR_EACH (cell, view->cells)
        if (field_text(cell, "substitution", NULL))
            group_add(substituted, field_text(cell, "substitution", NULL), cell);
    const char *all = NULL;
    FOR_EACH_KEY (text, substituted)
        all = joined(all, " and ", text);
    if (all)
        substitution_finding(view->page, all);
    json_decref(substituted);
}

static const char *matrix_of(const json_t *sweep)
{
    const char *matrix = NULL;
    FOR_EACH (axis, field_objects(sweep, "axes")) {
        const char *values = NULL;
        FOR_EACH (value, field_texts(axis, "values"))
            values = values ? phrase("%s,%s", values, json_string_value(value))
                            : json_string_value(value);
        matrix = joined(matrix, "  ",
                        phrase("%s=%s", field_text(axis, "name", ""), values ? values : ""));
    }
    return matrix;
}

/* Returns how many runs failed. */
static double show_tiles(const struct view *view)
{
    double runs = 0, failed = 0, refused = 0;
    FOR_EACH (cell, view->cells) {
        runs += field_number(cell, "runs");
        failed += field_number(cell, "failed");
        refused += field_is(cell, "status", "refused");
    }
    const json_t *digests = field_object(view->sweep, "digests");
    page_tile(view->page, "Combinations", as_count((double)json_array_size(view->cells)));
    page_tile(view->page, "Refused", as_count(refused));
    page_tile(view->page, "Runs measured", as_count(runs));
    page_tile(view->page, "Runs failed", as_count(failed));
    page_tile(view->page, "Digests",
              field_number(digests, "differing") > 0  ? "differ"
              : field_number(digests, "compared") > 0 ? "agree"
                                                      : "not compared");
    return failed;
}

void sweep_section(struct page *page, const json_t *result, const char *source)
{
    struct view view = {page, result, field_objects(result, "cells"), sweep_varied_axes(result)};
    const char *varied = NULL;
    FOR_EACH (axis, view.axes)
        varied = joined(varied, " and ", field_text(axis, "name", ""));
    const char *program = json_string_value(json_array_get(field_texts(result, "command"), 0));
    page_section(
        page, "Sweep",
        field_text(result, "title", joined(basename(program ? program : "sweep"), " by ", varied)),
        source, is_simulated(result));
    unseen_warning(page, sweep_warning(result));
    page_command(page, field_texts(result, "command"), matrix_of(result));
    integrity_findings(&view, show_tiles(&view));
    ratio_findings(&view);
    sharing_findings(&view);
    const json_t *aborting = best_cell(&view, abort_rate_of, 1);
    if (aborting)
        lock_finding(page, phrase("At worst, %s", name_of(&view, aborting)),
                     lock_counts_read(field_object(aborting, "locks")));
    sweep_plots(page, result);

    struct table figures = sweep_table(result), troubles = sweep_troubles(result);
    page_note(page, sweep_legend(result));
    page_table(page, &figures,
               figures.row_count > ROWS_UNFOLDED ? phrase("All %zu combinations", figures.row_count)
                                                 : NULL);
    page_table(page, &troubles, "Why runs were refused or failed");
    json_decref(view.axes);
}
