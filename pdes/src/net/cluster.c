/* Joining a job: noticing a launcher, and loading the MPI module. */
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "net/transport.h"

static bool launched_with_others(void)
{
    /* Open MPI and PMI (MPICH, Slurm) tell the size; PMIx alone tells only that there is a job. */
    const char *size = getenv("OMPI_COMM_WORLD_SIZE");
    if (size == NULL)
        size = getenv("PMI_SIZE");
    return size != NULL ? strcmp(size, "1") != 0 : getenv("PMIX_RANK") != NULL;
}

#if defined(PDES_MPI_MODULE) && !defined(TSX_SIMULATED)

static bool is_beside(const char *file, const char *module, char path[PATH_MAX])
{
    const char *slash = strrchr(file, '/');
    if (slash == NULL)
        return false;
    snprintf(path, PATH_MAX, "%.*s/%s", (int)(slash - file), file, module);
    return access(path, F_OK) == 0;
}

/* Looks from the shared library and from the program first, so that an installation can move. */
static bool find_module(char path[PATH_MAX])
{
    static const char in_this_library[] = PDES_MPI_MODULE;
    Dl_info library;
    if (dladdr(in_this_library, &library) != 0 && strstr(library.dli_fname, ".so") != NULL &&
        is_beside(library.dli_fname, PDES_MPI_MODULE, path))
        return true;

    /* In the build tree, and then in an installation. */
    const char *const modules[] = {"../lib/" PDES_MPI_MODULE,
                                   PDES_LIBRARIES_FROM_PROGRAMS "/" PDES_MPI_MODULE};
    char program[PATH_MAX] = "";
    bool known = readlink("/proc/self/exe", program, sizeof program - 1) > 0;
    for (size_t index = 0; known && index < sizeof modules / sizeof *modules; index++) {
        if (is_beside(program, modules[index], path))
            return true;
    }
    return is_beside(PDES_INSTALLED_LIBRARIES "/", PDES_MPI_MODULE, path);
}

static pdes_cluster_t *join(const char **reason)
{
    char path[PATH_MAX];
    *reason = "the module " PDES_MPI_MODULE " is not installed";
    if (!find_module(path))
        return NULL;
    /* Global, since Open MPI's own modules look for its symbols there. */
    void *module = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    transport_join_t *join_job = module == NULL ? NULL : dlsym(module, TRANSPORT_JOIN);
    if (join_job != NULL)
        return join_job(reason);
    *reason = dlerror();
    return NULL;
}

#elif defined(TSX_SIMULATED)

static pdes_cluster_t *join(const char **reason)
{
    *reason = "the simulated machine is a single node";
    return NULL;
}

#else

static pdes_cluster_t *join(const char **reason)
{
    *reason = "this build has no MPI";
    return NULL;
}

#endif

int pdes_cluster_join(pdes_cluster_t **cluster, char *error, size_t error_size)
{
    *cluster = NULL;
    if (!launched_with_others())
        return 0;
    const char *reason;
    *cluster = join(&reason);
    if (*cluster != NULL)
        return 0;
    snprintf(error, error_size, "cannot run as a rank of an MPI job: %s", reason);
    return ENOTSUP;
}

void pdes_cluster_leave(pdes_cluster_t *cluster)
{
    if (cluster != NULL)
        cluster->leave(cluster);
}

uint32_t pdes_cluster_rank(const pdes_cluster_t *cluster)
{
    return cluster == NULL ? 0 : cluster->rank;
}

uint32_t pdes_cluster_size(const pdes_cluster_t *cluster)
{
    return cluster == NULL ? 1 : cluster->size;
}

int pdes_cluster_agree(pdes_cluster_t *cluster, int status, char *message, size_t message_size)
{
    if (cluster == NULL)
        return status;
    struct verdict {
        int status;
        char message[MOST_SHARED_BYTES - sizeof(int)];
    } own = {.status = status};
    if (status != 0 && message_size > 0)
        snprintf(own.message, sizeof own.message, "%s", message);

    const struct verdict *all = cluster->share(cluster, &own, sizeof own);
    for (uint32_t rank = 0; rank < cluster->size; rank++) {
        if (all[rank].status != 0) {
            snprintf(message, message_size, "%s", all[rank].message);
            return all[rank].status;
        }
    }
    return 0;
}
