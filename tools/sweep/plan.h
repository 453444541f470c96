/* What a sweep runs: one command, and every combination (a cell) of its axes' values. */
#ifndef TOOLS_SWEEP_PLAN_H
#define TOOLS_SWEEP_PLAN_H

#include <stdbool.h>
#include <stddef.h>

#include "tools/common/sweep_view.h"

enum {
    VALUE_SETTING_LIMIT = 8,
    SETTING_LIMIT = SWEEP_AXIS_LIMIT * VALUE_SETTING_LIMIT,
};

#define FIGURE_CHOICES "auto|wall|seconds|cycles"

enum figure {
    FIGURE_AUTO,
    FIGURE_WALL,
    FIGURE_SECONDS,
    FIGURE_CYCLES,
};

struct setting {
    const char *name, *value;
};

/* "rtm+retries=9" on the axis `lock` is two settings. The axis's own comes first. */
struct value {
    const char *label;
    struct setting settings[VALUE_SETTING_LIMIT];
    size_t setting_count;
};

struct axis {
    const char *name;
    struct value *values;
    size_t value_count;
    const struct value *baseline; /* NULL if ratios keep a cell's own value on this axis */
};

struct plan {
    const char *name, *title; /* of a ready sweep; otherwise NULL */
    const char *const *command;
    struct axis axes[SWEEP_AXIS_LIMIT];
    size_t axis_count;
    size_t rounds;
    double timeout;
    enum figure figure;
    bool no_result;
};

/* Each returns NULL, or what is wrong. */

/* Takes "NAME=VALUE,VALUE", and replaces an earlier axis of that name. */
const char *plan_vary(struct plan *plan, const char *text);
/* Takes "NAME=VALUE". Call it after the last plan_vary(). */
const char *plan_baseline(struct plan *plan, const char *text);
/* Checks the plan's size, and chooses a baseline if there is none. */
const char *plan_finish(struct plan *plan);

size_t plan_cell_count(const struct plan *plan);
const struct axis *plan_axis(const struct plan *plan, const char *name);
const struct value *cell_value(const struct plan *plan, size_t cell, const struct axis *axis);
/* The cell that differs from this one only in having `value` on `axis`. */
size_t cell_with(const struct plan *plan, size_t cell, const struct axis *axis,
                 const struct value *value);
/* Returns how many there are. One that rides on a value, after '+', overrides an axis. */
size_t cell_settings(const struct plan *plan, size_t cell, struct setting settings[SETTING_LIMIT]);
/* "lock=cas threads=2", of the axes that vary. */
const char *cell_name(const struct plan *plan, size_t cell);

/* How many CPUs this process may use. */
unsigned usable_cpus(void);

#endif
