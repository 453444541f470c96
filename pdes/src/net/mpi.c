/* The transport over MPI-3. It is a module of its own, so that a run without ranks loads none of
 * MPI. */
#include <mpi.h>
#include <stdlib.h>

#include "net/transport.h"

enum {
    MOST_SENDS = 64
};

struct job {
    pdes_cluster_t cluster;
    MPI_Comm ranks;
    bool initialized_here;

    /* A ring of the sends that are under way. */
    MPI_Request requests[MOST_SENDS];
    void *buffers[MOST_SENDS];
    unsigned oldest, sends;

    MPI_Message probed;
    int probed_size;
    MPI_Request exchange;
    void *shared;
};

static struct job *job_of(pdes_cluster_t *cluster)
{
    return (struct job *)cluster;
}

static bool has_ended(MPI_Request *request)
{
    int ended;
    MPI_Test(request, &ended, MPI_STATUS_IGNORE);
    return ended;
}

static bool start_send(pdes_cluster_t *cluster, const struct envelope *envelope, void *bytes)
{
    struct job *job = job_of(cluster);
    if (job->sends == MOST_SENDS)
        return false;
    unsigned slot = (job->oldest + job->sends++) % MOST_SENDS;
    job->buffers[slot] = bytes;
    MPI_Isend(bytes, (int)envelope->size, MPI_BYTE, (int)envelope->rank, (int)envelope->tag,
              job->ranks, &job->requests[slot]);
    return true;
}

static void *end_send(pdes_cluster_t *cluster)
{
    struct job *job = job_of(cluster);
    if (job->sends == 0 || !has_ended(&job->requests[job->oldest]))
        return NULL;
    void *bytes = job->buffers[job->oldest];
    job->oldest = (job->oldest + 1) % MOST_SENDS;
    job->sends--;
    return bytes;
}

static void start_exchange(pdes_cluster_t *cluster, const void *out, void *in, size_t cell_size)
{
    struct job *job = job_of(cluster);
    MPI_Ialltoall(out, (int)cell_size, MPI_BYTE, in, (int)cell_size, MPI_BYTE, job->ranks,
                  &job->exchange);
}

static bool end_exchange(pdes_cluster_t *cluster)
{
    return has_ended(&job_of(cluster)->exchange);
}

static bool probe(pdes_cluster_t *cluster, uint32_t rank, struct envelope *envelope)
{
    struct job *job = job_of(cluster);
    int found;
    MPI_Status status;
    MPI_Improbe(rank == ANY_RANK ? MPI_ANY_SOURCE : (int)rank, MPI_ANY_TAG, job->ranks, &found,
                &job->probed, &status);
    if (!found)
        return false;
    MPI_Get_count(&status, MPI_BYTE, &job->probed_size);
    *envelope = (struct envelope){(uint32_t)status.MPI_SOURCE, (enum tag)status.MPI_TAG,
                                  (size_t)job->probed_size};
    return true;
}

static void receive(pdes_cluster_t *cluster, void *bytes)
{
    struct job *job = job_of(cluster);
    /* MPI cannot drop a message, so one that is not wanted still needs memory. */
    void *spare = bytes == NULL ? malloc((size_t)job->probed_size + 1) : NULL;
    if (bytes == NULL && spare == NULL)
        MPI_Abort(job->ranks, EXIT_FAILURE);
    MPI_Mrecv(bytes == NULL ? spare : bytes, job->probed_size, MPI_BYTE, &job->probed,
              MPI_STATUS_IGNORE);
    free(spare);
}

static const void *share(pdes_cluster_t *cluster, const void *bytes, size_t size)
{
    struct job *job = job_of(cluster);
    MPI_Allgather(bytes, (int)size, MPI_BYTE, job->shared, (int)size, MPI_BYTE, job->ranks);
    return job->shared;
}

static void leave(pdes_cluster_t *cluster)
{
    struct job *job = job_of(cluster);
    MPI_Comm_free(&job->ranks);
    if (job->initialized_here)
        MPI_Finalize();
    free(job->shared);
    free(job);
}

static void count_ranks(MPI_Comm ranks, uint32_t *own, uint32_t *count)
{
    int rank, size;
    MPI_Comm_rank(ranks, &rank);
    MPI_Comm_size(ranks, &size);
    *own = (uint32_t)rank;
    *count = (uint32_t)size;
}

static pdes_cluster_t *new_job(bool initialized_here)
{
    pdes_cluster_t cluster = {
        .send = start_send,
        .sent = end_send,
        .probe = probe,
        .receive = receive,
        .exchange = start_exchange,
        .exchanged = end_exchange,
        .share = share,
        .leave = leave,
    };
    count_ranks(MPI_COMM_WORLD, &cluster.rank, &cluster.size);
    struct job *job = malloc(sizeof *job);
    void *shared = calloc(cluster.size, MOST_SHARED_BYTES);
    if (job == NULL || shared == NULL) {
        free(job);
        free(shared);
        return NULL;
    }
    *job = (struct job){.cluster = cluster, .initialized_here = initialized_here, .shared = shared};

    /* A communicator of our own keeps out the messages of a program that uses MPI itself. */
    MPI_Comm_dup(MPI_COMM_WORLD, &job->ranks);
    MPI_Comm_set_errhandler(job->ranks, MPI_ERRORS_ARE_FATAL);
    MPI_Comm machine;
    MPI_Comm_split_type(job->ranks, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    count_ranks(machine, &job->cluster.neighbour, &job->cluster.neighbours);
    MPI_Comm_free(&machine);
    return &job->cluster;
}

__attribute__((visibility("default"))) transport_join_t pdes_mpi_join;

pdes_cluster_t *pdes_mpi_join(const char **reason)
{
    int finalized, initialized, level;
    MPI_Finalized(&finalized);
    *reason = "MPI has already ended in this process";
    if (finalized)
        return NULL;

    MPI_Initialized(&initialized);
    if (initialized)
        MPI_Query_thread(&level);
    else
        MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
    *reason = "MPI does not allow calls from several threads in turn (MPI_THREAD_SERIALIZED)";
    if (level < MPI_THREAD_SERIALIZED)
        return NULL;

    *reason = "out of memory";
    return new_job(!initialized);
}
