#include "page.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "generated_style.h"
#include "gnuplot.h"
#include "markup.h"
#include "tools/common/stored.h"
#include "tools/common/sweep_view.h"

enum {
    PROPERTY_DEPTH = 3,
    ROWS_SHOWN = 25,
};

void page_open(struct page *page)
{
    *page = (struct page){.pictures = json_object()};
    draft_open(&page->body);
    draft_open(&page->contents);
}

/* Returns the body, with the open group closed or changed to `group`. */
static FILE *enter(struct page *page, const char *group)
{
    bool same = page->group && group && strcmp(page->group, group) == 0;
    if (page->group && !same)
        fputs("</div>\n", page->body.stream);
    if (group && !same)
        markup(page->body.stream, "<div class=\"$\">\n", group);
    page->group = group;
    return page->body.stream;
}

static void close_section(struct page *page)
{
    if (page->section_count > 0)
        fputs("</section>\n", enter(page, NULL));
}

void page_close(struct page *page, const char *title, FILE *stream)
{
    close_section(page);
    char *body = draft_close(&page->body), *contents = draft_close(&page->contents);
    if (stream) {
        markup(stream,
               "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
               "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
               "<meta http-equiv=\"Content-Security-Policy\" "
               "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
               "<meta name=\"generator\" content=\"tsx-report " TSX_VERSION_STRING "\">\n"
               "<title>$</title>\n",
               title);
        fprintf(stream, "<style>\n%s</style>\n</head>\n<body>\n", report_style);
        markup(stream, "<nav>\n<h1>$</h1>\n", title);
        fprintf(stream, "%s</nav>\n<main>\n%s</main>\n</body>\n</html>\n", contents, body);
    }
    free(body);
    free(contents);
    json_decref(page->pictures);
}

void page_section(struct page *page, const char *kind, const char *title, const char *source,
                  bool simulated)
{
    close_section(page);
    page->simulated = simulated;
    const char *id = phrase("section-%zu", ++page->section_count);
    const char *machine = simulated ? "simulated" : "hardware";
    markup(page->contents.stream, "<a href=\"#$\"><small>$ · $</small>$</a>\n", id, kind, machine,
           title);
    markup(page->body.stream,
           "<section id=\"$\">\n<header><p class=\"kind\">$ <span class=\"badge $\">$</span></p>"
           "<h2>$</h2><p class=\"source\">$</p></header>\n",
           id, kind, machine, machine, title, source);
    if (simulated)
        page_caveat(page, "These figures come from a model of a TSX machine. They show trends, and "
                          "are not the speed of any hardware.");
}

void page_heading(struct page *page, const char *text)
{
    const char *id = phrase("heading-%zu", ++page->heading_count);
    markup(page->contents.stream, "<a class=\"minor\" href=\"#$\">$</a>\n", id, text);
    markup(enter(page, NULL), "<h3 id=\"$\">$</h3>\n", id, text);
}

void page_note(struct page *page, const char *text)
{
    markup(enter(page, NULL), "<p class=\"note\">$</p>\n", text);
}

void page_caveat(struct page *page, const char *text)
{
    markup(enter(page, NULL), "<p class=\"caveat\">$</p>\n", text);
}

void page_command(struct page *page, json_t *words, const char *more)
{
    FILE *body = enter(page, NULL);
    fputs("<pre>", body);
    for (size_t i = 0; i < json_array_size(words); i++)
        markup(body, i == 0 ? "$" : " $", shell_word(json_string_value(json_array_get(words, i))));
    if (more)
        markup(body, "\n$", more);
    fputs("</pre>\n", body);
}

void page_tile(struct page *page, const char *label, const char *value)
{
    markup(enter(page, "tiles"), "<p><span>$</span> <b>$</b></p>\n", label, value);
}

void page_finding(struct page *page, enum tone tone, const char *fact, const char *advice)
{
    static const char *const classes[] = {"good", "neutral", "warning", "bad"};
    FILE *body = enter(page, "findings");
    markup(body, "<p class=\"$\"><b>$</b>", classes[tone], fact);
    for (char *rest = phrase("%s", advice); rest;) {
        const char *word = strsep(&rest, " ");
        markup(body, strncmp(word, "--", 2) == 0 ? " <span class=\"flag\">$</span>" : " $", word);
    }
    fputs("</p>\n", body);
}

/* "03-abort-rate-by-threads" */
static const char *picture_name(size_t number, const char *title)
{
    char *name = phrase("%02zu-%.60s", number, title), *end = name;
    for (const char *from = name; *from; from++) {
        if (isalnum((unsigned char)*from))
            *end++ = (char)tolower(*from);
        else if (end[-1] != '-')
            *end++ = '-';
    }
    end[end[-1] == '-' ? -1 : 0] = '\0';
    return name;
}

void page_plot(struct page *page, const struct plot *plot)
{
    if (plot->series_count == 0)
        return;
    size_t number = json_object_size(page->pictures) + 1;
    char *picture = gnuplot_draw(plot, page->simulated, number, &page->plot_error);
    FILE *body = enter(page, "plots");
    if (!picture) {
        markup(body, "<figure><figcaption>$: not drawn, as $</figcaption></figure>\n", plot->title,
               page->plot_error);
        return;
    }
    fprintf(body, "<figure>%s%s</figure>\n", picture,
            plot->crowded ? "<figcaption>Only the first entries fit.</figcaption>" : "");
    json_object_set_new(page->pictures, picture_name(number, plot->title), json_string(picture));
    free(picture);
}

static void write_row(FILE *body, const struct table *table, const struct table_row *row)
{
    fputs("<tr>", body);
    for (size_t i = 0; i < table->column; i++) {
        const struct table_column *column = &table->columns[i];
        if (!column->used)
            continue;
        const char *tag = row ? "td" : "th";
        const char *text = !row              ? column->heading
                           : row->cells[i]   ? row->cells[i]
                           : column->numeric ? "–"
                                             : "";
        markup(body, column->numeric ? "<$ class=\"number\">$</$>" : "<$>$</$>", tag, text, tag);
    }
    fputs("</tr>\n", body);
}

void page_table(struct page *page, struct table *table, const char *summary)
{
    if (table->incomplete)
        page_note(page, "There was no room for all of this table.");
    if (table->row_count == 0)
        return;
    FILE *body = enter(page, NULL);
    if (summary)
        markup(body, "<details><summary>$</summary>\n", summary);
    fputs("<div class=\"table\"><table>\n<thead>", body);
    write_row(body, table, NULL);
    fputs("</thead>\n<tbody>\n", body);
    for (const struct table_row *row = table->first; row; row = row->next)
        write_row(body, table, row);
    fputs(summary ? "</tbody></table></div></details>\n" : "</tbody></table></div>\n", body);
    table_free(table);
}

struct table *long_table_row(struct long_table *table)
{
    struct table *part = table->first.row_count < ROWS_SHOWN ? &table->first : &table->rest;
    table_row(part);
    return part;
}

void page_long_table(struct page *page, struct long_table *table, const char *rows)
{
    page_table(page, &table->first, NULL);
    page_table(page, &table->rest, phrase("%zu more %s", table->rest.row_count, rows));
}

/* NULL for a container, and for what was not measured. */
static const char *plain_text(const json_t *value)
{
    if (json_is_integer(value))
        return phrase("%" JSON_INTEGER_FORMAT, json_integer_value(value));
    if (json_is_real(value))
        return phrase("%.10g", json_real_value(value));
    if (json_is_boolean(value))
        return json_is_true(value) ? "yes" : "no";
    return json_string_value(value);
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than PROPERTY_DEPTH */
static void write_properties(FILE *body, json_t *object, const char *prefix, int depth)
{
    FOR_EACH_KEY (key, object) {
        json_t *value = json_object_get(object, key);
        const char *name = joined(prefix, ".", key);
        if (plain_text(value))
            markup(body, "<div><dt>$</dt><dd>$</dd></div>\n", name, plain_text(value));
        else if (depth < PROPERTY_DEPTH)
            write_properties(body, value, name, depth + 1);
    }
}

void page_properties(struct page *page, json_t *object, const char *summary)
{
    if (json_object_size(object) == 0)
        return;
    FILE *body = enter(page, NULL);
    markup(body, "<details><summary>$</summary><dl>\n", summary);
    write_properties(body, object, NULL, 1);
    fputs("</dl></details>\n", body);
}
