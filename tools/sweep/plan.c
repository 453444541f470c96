#include "plan.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/common/lasting.h"

enum {
    VALUE_LIMIT = 1024,
    RUN_LIMIT = 1000000,
};

unsigned usable_cpus(void)
{
    cpu_set_t cpus;
    if (sched_getaffinity(0, sizeof cpus, &cpus) == 0)
        return (unsigned)CPU_COUNT(&cpus);
    return (unsigned)sysconf(_SC_NPROCESSORS_ONLN);
}

/* The length of the name in "NAME=...", or 0. */
static size_t name_length(const char *text)
{
    size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                 "0123456789-_");
    return text[0] != '-' && text[length] == '=' ? length : 0;
}

/* Now rather than for each run, so that ranges can end in it and labels show the number. */
static char *with_cpus(const char *text)
{
    static const char placeholder[] = "{cpus}";
    char *result = phrase("%s", text);
    for (const char *found; (found = strstr(result, placeholder));)
        result = phrase("%.*s%u%s", (int)(found - result), result, usable_cpus(),
                        found + strlen(placeholder));
    return result;
}

static const struct value *find_value(const struct axis *axis, const char *label)
{
    for (size_t i = 0; i < axis->value_count; i++)
        if (strcmp(axis->values[i].label, label) == 0)
            return &axis->values[i];
    return NULL;
}

static const char *add_value(struct axis *axis, const char *label)
{
    if (find_value(axis, label))
        return NULL;
    if (axis->value_count == VALUE_LIMIT)
        return phrase("%s has more than %d values", axis->name, VALUE_LIMIT);
    char *text = phrase("%s", label);
    struct value *value = &axis->values[axis->value_count++];
    *value = (struct value){label, {{axis->name, text}}, 1};
    for (char *plus = strchr(text, '+'); plus; plus = strchr(plus + 1, '+')) {
        size_t length = name_length(plus + 1);
        if (length == 0)
            continue;
        if (value->setting_count == VALUE_SETTING_LIMIT)
            return phrase("'%s' joins more than %d settings", label, VALUE_SETTING_LIMIT);
        const char *name = plus + 1;
        *plus = '\0';
        plus += length + 1;
        *plus = '\0';
        value->settings[value->setting_count++] = (struct setting){name, plus + 1};
    }
    return NULL;
}

/* "1..7" counts, and "1..12x2" doubles: 1, 2, 4, 8, 12. Anything else is one value. */
static const char *add_values(struct axis *axis, const char *text)
{
    char first[10], last[10];
    int length = 0;
    if (sscanf(text, "%9[0-9]..%9[0-9]%n", first, last, &length) != 2)
        return add_value(axis, text);
    bool doubles = strcmp(text + length, "x2") == 0;
    unsigned long value = strtoul(first, NULL, 10), end = strtoul(last, NULL, 10);
    if (value > end || (doubles ? value == 0 : text[length] != '\0'))
        return phrase("'%s' is not a range such as 1..7, or 1..16x2 to double", text);
    for (; value < end; value = doubles ? value * 2 : value + 1) {
        const char *error = add_value(axis, phrase("%lu", value));
        if (error)
            return error;
    }
    return add_value(axis, phrase("%lu", end));
}

/* Like strsep() at commas, but "\," is a comma within a value. */
static const char *next_item(char **rest)
{
    char *item = *rest, *from = item, *to = item;
    for (; *from && *from != ','; *to++ = *from++)
        from += from[0] == '\\' && from[1] == ',';
    *rest = *from ? from + 1 : NULL;
    *to = '\0';
    return item;
}

static size_t axis_index(const struct plan *plan, const char *name)
{
    size_t index = 0;
    while (index < plan->axis_count && strcmp(plan->axes[index].name, name) != 0)
        index++;
    return index;
}

const struct axis *plan_axis(const struct plan *plan, const char *name)
{
    size_t index = axis_index(plan, name);
    return index < plan->axis_count ? &plan->axes[index] : NULL;
}

const char *plan_vary(struct plan *plan, const char *text)
{
    size_t length = name_length(text);
    if (length == 0)
        return phrase("expected NAME=VALUE,VALUE such as lock=cas,rtm, not '%s'", text);
    const char *name = phrase("%.*s", (int)length, text);
    size_t index = axis_index(plan, name);
    if (index == SWEEP_AXIS_LIMIT)
        return phrase("a sweep has at most %d settings", SWEEP_AXIS_LIMIT);
    plan->axis_count += index == plan->axis_count;

    struct axis *axis = &plan->axes[index];
    *axis = (struct axis){.name = name, .values = lasting_array(VALUE_LIMIT, sizeof *axis->values)};
    const char *error = NULL;
    for (char *rest = with_cpus(text + length + 1); rest && !error;)
        error = add_values(axis, next_item(&rest));
    return error;
}

const char *plan_baseline(struct plan *plan, const char *text)
{
    size_t length = name_length(text);
    size_t index = axis_index(plan, phrase("%.*s", (int)length, text));
    if (index == plan->axis_count)
        return phrase("--baseline: expected NAME=VALUE of a setting that varies, not '%s'", text);
    struct axis *axis = &plan->axes[index];
    axis->baseline = find_value(axis, with_cpus(text + length + 1));
    if (axis->baseline)
        return NULL;
    const char *labels = NULL;
    for (size_t i = 0; i < axis->value_count; i++)
        labels = joined(labels, ", ", axis->values[i].label);
    return phrase("--baseline: %s has the values %s, not '%s'", axis->name, labels,
                  text + length + 1);
}

const char *plan_finish(struct plan *plan)
{
    struct axis *first_varied = NULL;
    bool has_baseline = false;
    size_t runs = plan->rounds;
    for (struct axis *axis = plan->axes; axis < plan->axes + plan->axis_count; axis++) {
        runs *= axis->value_count;
        if (runs > RUN_LIMIT)
            return phrase("a sweep has at most %d runs", RUN_LIMIT);
        has_baseline |= axis->baseline != NULL;
        /* Loads have a ratio of their own, the slowdown. */
        if (!first_varied && axis->value_count > 1 && strcmp(axis->name, "load") != 0)
            first_varied = axis;
    }
    if (!first_varied || has_baseline)
        return NULL;
    first_varied->baseline = &first_varied->values[0];
    /* Jobs side by side are measured against one job alone, as threads are. */
    struct axis *jobs = &plan->axes[axis_index(plan, "jobs")];
    if (plan_axis(plan, "jobs") && jobs->value_count > 1)
        jobs->baseline = &jobs->values[0];
    return NULL;
}

/* Cells are numbered like the readings of an odometer whose last wheel is the last axis. */
static size_t cells_spanned(const struct plan *plan, const struct axis *from)
{
    size_t count = 1;
    for (; from < plan->axes + plan->axis_count; from++)
        count *= from->value_count;
    return count;
}

size_t plan_cell_count(const struct plan *plan)
{
    return cells_spanned(plan, plan->axes);
}

const struct value *cell_value(const struct plan *plan, size_t cell, const struct axis *axis)
{
    return &axis->values[cell / cells_spanned(plan, axis + 1) % axis->value_count];
}

size_t cell_with(const struct plan *plan, size_t cell, const struct axis *axis,
                 const struct value *value)
{
    ptrdiff_t steps = value - cell_value(plan, cell, axis);
    return cell + (size_t)steps * cells_spanned(plan, axis + 1);
}

size_t cell_settings(const struct plan *plan, size_t cell, struct setting settings[SETTING_LIMIT])
{
    size_t count = plan->axis_count;
    for (size_t i = 0; i < plan->axis_count; i++)
        settings[i] = cell_value(plan, cell, &plan->axes[i])->settings[0];
    for (size_t i = 0; i < plan->axis_count; i++) {
        const struct value *value = cell_value(plan, cell, &plan->axes[i]);
        for (size_t rider = 1; rider < value->setting_count; rider++) {
            size_t place = 0;
            while (place < count && strcmp(settings[place].name, value->settings[rider].name) != 0)
                place++;
            settings[place] = value->settings[rider];
            count += place == count;
        }
    }
    return count;
}

const char *cell_name(const struct plan *plan, size_t cell)
{
    const char *name = "";
    for (const struct axis *axis = plan->axes; axis < plan->axes + plan->axis_count; axis++)
        if (axis->value_count > 1)
            name =
                joined(name, " ", phrase("%s=%s", axis->name, cell_value(plan, cell, axis)->label));
    return name;
}
