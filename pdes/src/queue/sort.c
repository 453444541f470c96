#include "queue/sort.h"

#include <string.h>

enum {
    FEW = 3,      /* entries that insertion alone sorts */
    CROWDED = 16, /* entries in a bin, from which it is sorted by counting again; a power of two */
    LEAST_BIN_BITS = 6,
    MOST_BIN_BITS = 13,
};

/* The part of the event that the entries' keys hold. Among equal keys, the next takes its place. */
enum field {
    FIELD_TIME,
    FIELD_CAUSE,
    FIELD_SERIAL,
};

struct bins {
    uint64_t least;
    unsigned shift;
    size_t count;
};

static unsigned bit_width(uint64_t value)
{
    return 64 - (unsigned)__builtin_clzll(value);
}

/* Two to four bins for each entry, so that few entries share one. */
static unsigned bin_bits(size_t count)
{
    unsigned bits = bit_width(count | 1) + 1;
    bits = bits < LEAST_BIN_BITS ? LEAST_BIN_BITS : bits;
    return bits > MOST_BIN_BITS ? MOST_BIN_BITS : bits;
}

size_t sort_counters(size_t count)
{
    return (size_t)1 << bin_bits(count);
}

static inline size_t bin_of(struct bins bins, struct entry entry)
{
    return (entry.key - bins.least) >> bins.shift;
}

/* No bins if all the keys are equal. */
static inline struct bins fit_bins(const struct entry *entries, size_t count)
{
    uint64_t least = entries[0].key;
    uint64_t most = least;
    for (size_t i = 1; i < count; i++) {
        least = entries[i].key < least ? entries[i].key : least;
        most = entries[i].key > most ? entries[i].key : most;
    }
    if (least == most)
        return (struct bins){0};
    unsigned width = bit_width((most - least) | 3); /* four bins at least */
    unsigned bits = bin_bits(count) < width ? bin_bits(count) : width;
    return (struct bins){.least = least, .shift = width - bits, .count = (size_t)1 << bits};
}

typedef uint32_t four_counters __attribute__((vector_size(16), aligned(4), may_alias));

/* Replaces each count by the sum of those before it. Returns whether a bin is crowded. */
static inline bool accumulate(uint32_t *counters, size_t bins)
{
    four_counters before = {0};
    four_counters bits = {0};
    for (four_counters *four = (four_counters *)counters; bins > 0; four++, bins -= 4) {
        four_counters counts = *four;
        four_counters sums = counts + (four_counters){0, counts[0], counts[1], counts[2]};
        sums += (four_counters){0, 0, sums[0], sums[1]};
        *four = before + sums - counts;
        before += (four_counters){sums[3], sums[3], sums[3], sums[3]};
        bits |= counts;
    }
    return (bits[0] | bits[1] | bits[2] | bits[3]) >= CROWDED;
}

/* Keeps the order within a bin, which among one sender's events is mostly right already. */
static inline bool distribute(struct entry *to, const struct entry *from, size_t count,
                              struct bins bins, uint32_t *counters)
{
    memset(counters, 0, bins.count * sizeof *counters);
    for (size_t i = 0; i < count; i++)
        counters[bin_of(bins, from[i])]++;
    bool crowded = accumulate(counters, bins.count);
    for (size_t i = 0; i < count; i++)
        to[counters[bin_of(bins, from[i])]++] = from[i];
    return crowded;
}

static inline void insertion_sort(struct entry *entries, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        if (__builtin_expect(entries[i - 1].key < entries[i].key, true))
            continue;
        struct entry entry = entries[i];
        size_t hole = i;
        for (; hole > 0 && entry_before(entry, entries[hole - 1]); hole--)
            entries[hole] = entries[hole - 1];
        entries[hole] = entry;
    }
}

/* NOLINTBEGIN(misc-no-recursion): each level uses up at least LEAST_BIN_BITS of a key */

static void sort_by(enum field field, struct entry *to, struct entry *from, size_t count,
                    uint32_t *counters);

static void sort_tied(enum field field, struct entry *to, struct entry *from, size_t count,
                      uint32_t *counters)
{
    if (field == FIELD_SERIAL) {
        memcpy(to, from, count * sizeof *to);
        return;
    }
    uint64_t key = from[0].key;
    for (size_t i = 0; i < count; i++)
        from[i].key = field == FIELD_TIME ? from[i].event->cause : from[i].event->serial;
    sort_by(field + 1, to, from, count, counters);
    for (size_t i = 0; i < count; i++)
        to[i].key = key;
}

static void sort_each_bin(enum field field, struct entry *entries, struct entry *scratch,
                          size_t count, struct bins bins, uint32_t *counters)
{
    size_t loose = 0; /* where the bins since the last crowded one start */
    for (size_t start = 0; start + CROWDED <= count;) {
        size_t bin = bin_of(bins, entries[start]);
        size_t end = start + CROWDED - 1;
        if (bin_of(bins, entries[end]) != bin) {
            start++;
            continue;
        }
        while (end < count && bin_of(bins, entries[end]) == bin)
            end++;
        insertion_sort(entries + loose, start - loose);
        memcpy(scratch, entries + start, (end - start) * sizeof *entries);
        sort_by(field, entries + start, scratch, end - start, counters);
        loose = start = end;
    }
    insertion_sort(entries + loose, count - loose);
}

static void sort_by(enum field field, struct entry *to, struct entry *from, size_t count,
                    uint32_t *counters)
{
    if (count <= FEW) {
        for (size_t i = 0; i < count; i++)
            to[i] = from[i];
        insertion_sort(to, count);
        return;
    }
    struct bins bins = fit_bins(from, count);
    if (bins.count == 0)
        sort_tied(field, to, from, count, counters);
    else if (distribute(to, from, count, bins, counters))
        sort_each_bin(field, to, from, count, bins, counters);
    else
        insertion_sort(to, count);
}

/* NOLINTEND(misc-no-recursion) */

void sort_entries(struct entry *to, struct entry *from, size_t count, uint32_t *counters)
{
    sort_by(FIELD_TIME, to, from, count, counters);
}
