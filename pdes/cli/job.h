/* A rank's part in a run. Rank 0 alone prints and writes files. */
#ifndef PDES_CLI_JOB_H
#define PDES_CLI_JOB_H

#include "files.h"
#include "setup.h"

struct job {
    pdes_setup_t setup;
    pdes_cluster_t *cluster;
    bool leading;  /* this is rank 0 */
    bool prepared; /* so the model is owed its `release` */

    struct files files;
    int output_error;
    double started;

    int error; /* of pdes_run() */
    pdes_result_t result;
    json_t *locks; /* NULL once memory has run out */
};

/* Runs a model that is prepared and configured, and reports. Returns an exit status. */
int job_run(struct job *job);

#endif
