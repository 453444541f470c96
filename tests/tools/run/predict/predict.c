#include "predict.h"

#include <string.h>

const char *subject(const char *name)
{
    return formatted("%s/predict-%s", SUBJECT_FOLDER, name);
}

struct prediction predict(const char *flags, const char *name, const char *arguments)
{
    const char *path = scratch_path("predicted.json");
    const char *words[16] = {"tsx-run", "--predict", "--json", path};
    size_t count = 4;
    char *rest = keep(strdup(formatted("%s -- %s", flags, arguments)));
    for (const char *word; (word = strtok_r(rest, " ", &rest)) != NULL;) {
        words[count++] = word;
        if (strcmp(word, "--") == 0)
            words[count++] = subject(name);
    }
    struct run run = run_program(words, NULL);
    run_output(run);
    return (struct prediction){run, parse_json(read_file(path))};
}

void expect_place(json_t *place, const char *source, const char *comment)
{
    cr_expect_str_eq(basename(text_at(place, "file")), source);
    cr_expect_eq(number_at(place, "line"), line_of(source, comment), "%s", comment);
}
