/* What every kind of result shows about locks: counts, abort causes and advice. */
#ifndef TOOLS_REPORT_LOCKS_H
#define TOOLS_REPORT_LOCKS_H

#include "page.h"
#include "tools/common/lock_counts.h"

enum {
    FINDING_LIMIT = 4, /* locks that get one each */
};

/* An empty plot for causes_bar(), and one bar of it, if the lock began any transaction. */
struct plot causes_plot(const char *title);
void causes_bar(struct plot *plot, const char *name, const json_t *lock);

/* One finding about the lock or site that `subject` names, unless it was never taken. */
void lock_finding(struct page *page, const char *subject, struct lock_counts counts);
/* Says that a backend was replaced, as in "rtm ran as cas". */
void substitution_finding(struct page *page, const char *substituted);

/* "capacity, 87.5%", or NULL if nothing aborted. */
const char *main_cause_text(const struct lock_counts *counts);

const char *lock_name(const json_t *lock);
/* Whether tsx-run found it in a program, and whether glibc ran it, as it does without --lock. */
bool is_pthread_lock(const json_t *lock);
bool is_on_glibc(const json_t *lock);

/* Adds the lock's counts to the table's current row: all, or those of its aborts. */
void lock_cells(struct table *table, const json_t *lock);
void abort_cells(struct table *table, const json_t *lock);

/* The three views of a result's array of lock classes. */
void lock_classes_findings(struct page *page, json_t *locks);
void lock_classes_plot(struct page *page, json_t *locks);
void lock_classes_table(struct page *page, json_t *locks);
/* Only the first of those findings: that a backend was replaced, if one was. */
void lock_classes_fallback(struct page *page, json_t *locks);

#endif
