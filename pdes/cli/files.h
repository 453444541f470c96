/* The files that a run writes as it goes: --output, and the model's own. They take the place of
 * older ones together, once the run has ended. Steps return exit statuses, as in setup.h. */
#ifndef PDES_CLI_FILES_H
#define PDES_CLI_FILES_H

#include "setup.h"
#include "support/outfile.h"

/* All zeroes is none. */
struct files {
    struct written_file {
        const char *path;
        struct outfile file;
    } * items;
    size_t count;
    bool standard_output; /* is among them */
};

/* Refuses any, and --json, if it cannot be written or names another file of the run. */
int files_open(struct files *files, pdes_setup_t *setup);
/* The path of the first to which a write has failed, or NULL. */
const char *files_failed(const struct files *files);
/* After a run that `failed`, puts in place only those that replace nothing. */
int files_commit(struct files *files, pdes_setup_t *setup, bool failed);
/* Drops those that were not put in place. */
void files_destroy(struct files *files);

#endif
