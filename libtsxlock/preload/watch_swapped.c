/* What only libtsxlock knows of an acquisition. Its `site` is the label of the call's counter. */
#include "sheet.h"
#include "timing.h"
#include "watch.h"

void watch_swapped(const tsx_acquisition_t *acquisition)
{
    const tsx_stats_t *stats = acquisition->stats;
    uint64_t label = (uintptr_t)acquisition->site;
    if (label == 0 || !self.sheet)
        return;
    struct record_counter *counter = counter_labelled(label);
    counter->counts[COUNT_SKIPPED] += stats->skipped;
    if (stats->contended > 0)
        count_wait(counter, cpu_cycles() - ticks_in((double)acquisition->wait_ns), true);
    if (stats->aborted == 0)
        return;
    struct record_site *site = &preload.record->sites[label_site(label)];
    add_relaxed(&site->aborted, stats->aborted);
    add_relaxed(&site->retries, stats->retries);
    for (int cause = 0; cause < TSX_ABORT_CAUSES; cause++) {
        if (stats->aborts[cause] == TSX_UNKNOWN)
            store_relaxed(&site->aborts[cause], TSX_UNKNOWN);
        else if (stats->aborts[cause] > 0)
            add_relaxed(&site->aborts[cause], stats->aborts[cause]);
    }
    for (int bucket = 1; bucket < TSX_RETRY_BUCKETS; bucket++) {
        if (stats->by_retries[bucket] > 0)
            add_relaxed(&site->by_retries[bucket], stats->by_retries[bucket]);
    }
}
