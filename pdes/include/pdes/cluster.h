/* Running across machines, as the ranks of an MPI job.
 *
 *     if (pdes_cluster_join(&config.cluster, error, sizeof error) != 0)
 *         ...
 *     int status = pdes_run(&model, &config, &result);
 *     pdes_cluster_leave(config.cluster);
 *
 * Every rank runs the same model with the same settings, and gets the same status and result.
 * Output, final states and lock statistics go to the callbacks of rank 0 alone. Each function
 * takes NULL for a process that runs alone.
 */
#ifndef PDES_CLUSTER_H
#define PDES_CLUSTER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct pdes_cluster pdes_cluster_t;

/* Joins the job, once in a process's life. Unless a launcher such as mpirun started the process,
 * sets `*cluster` to NULL and loads nothing of MPI. Returns 0, or an errno value with the reason
 * in `error`. */
int pdes_cluster_join(pdes_cluster_t **cluster, char *error, size_t error_size);
void pdes_cluster_leave(pdes_cluster_t *cluster);

uint32_t pdes_cluster_rank(const pdes_cluster_t *cluster);
uint32_t pdes_cluster_size(const pdes_cluster_t *cluster);

/* Called by every rank, so that one's failure ends all. Returns 0 if every `status` is 0;
 * otherwise the lowest failing rank's, whose text replaces `message` on every rank. */
int pdes_cluster_agree(pdes_cluster_t *cluster, int status, char *message, size_t message_size);

#ifdef __cplusplus
}
#endif

#endif
