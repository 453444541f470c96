#include "lock_counts.h"

#include <math.h>
#include <string.h>

#include "figures.h"
#include "lasting.h"
#include "stored.h"
#include "support/json.h"

const char *const cause_keys[CAUSE_COUNT] = {"conflict", "capacity", "lock_busy", "explicit",
                                             "other"};

struct lock_counts lock_counts_read(const json_t *lock)
{
    struct lock_counts counts = {
        .acquisitions = field_number(lock, "acquisitions"),
        .commits = field_number(lock, "commits"),
        .fallbacks = field_number(lock, "fallbacks"),
        .contended = field_number(lock, "contended"),
        .untimed = fmax(field_number(lock, "untimed"), 0),
        .aborted = field_number(lock, "aborted"),
    };
    double by_cause = 0;
    for (int cause = 0; cause < CAUSE_COUNT; cause++) {
        counts.aborts[cause] = field_number(field_object(lock, "aborts"), cause_keys[cause]);
        by_cause += counts.aborts[cause];
    }
    if (isnan(counts.aborted))
        counts.aborted = by_cause;
    return counts;
}

struct lock_counts lock_counts_total(json_t *locks)
{
    struct lock_counts total = lock_counts_read(json_array_get(locks, 0));
    for (size_t i = 1; i < json_array_size(locks); i++) {
        struct lock_counts part = lock_counts_read(json_array_get(locks, i));
        total.acquisitions += part.acquisitions;
        total.commits += part.commits;
        total.fallbacks += part.fallbacks;
        total.contended += part.contended;
        total.untimed += part.untimed;
        total.aborted += part.aborted;
        for (int cause = 0; cause < CAUSE_COUNT; cause++)
            total.aborts[cause] += part.aborts[cause];
    }
    return total;
}

static json_t *count_json(double count)
{
    return count >= 0 && count < 0x1p63 ? json_count((uint64_t)count) : json_null();
}

json_t *lock_counts_json(const struct lock_counts *counts)
{
    json_t *aborts = json_object();
    for (int cause = 0; cause < CAUSE_COUNT; cause++)
        json_object_set_new(aborts, cause_keys[cause], count_json(counts->aborts[cause]));
    return json_pack("{so so so so so so}", "acquisitions", count_json(counts->acquisitions),
                     "commits", count_json(counts->commits), "fallbacks",
                     count_json(counts->fallbacks), "contended", count_json(counts->contended),
                     "aborted", count_json(counts->aborted), "aborts", aborts);
}

double contended_share(const struct lock_counts *counts)
{
    return share_of(counts->contended, counts->acquisitions - counts->untimed);
}

double abort_rate(const struct lock_counts *counts)
{
    return share_of(counts->aborted, counts->aborted + counts->commits);
}

const char *substitution(const json_t *lock)
{
    const char *requested = field_text(lock, "requested", "auto");
    const char *backend = field_text(lock, "backend", requested);
    if (strcmp(requested, backend) == 0 || strcmp(requested, "auto") == 0)
        return NULL;
    return phrase("%s ran as %s", requested, backend);
}
