#include "support/mpirun.h"

#include <criterion/criterion.h>
#include <stdlib.h>

#include "support/run.h"

void need_mpi(void)
{
    if (!CAN_RUN_MPI)
        cr_skip_test("this build has no MPI, or has a sanitizer");
    if (find_program("mpirun") == NULL)
        cr_skip_test("mpirun is not installed");
    setenv("OMPI_ALLOW_RUN_AS_ROOT", "1", 1);
    setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1", 1);
    setenv("OMPI_MCA_rmaps_base_oversubscribe", "1", 1);
    setenv("OMPI_MCA_hwloc_base_binding_policy", "none", 1);
    setenv("OMPI_MCA_orte_tmpdir_base", scratch_folder(), 1);
    setenv("OMPI_MCA_odls_base_sigkill_timeout", "0", 1);
    setenv("OMPI_MCA_oob_tcp_if_include", "lo", 1);
    setenv("OMPI_MCA_btl_tcp_if_include", "lo", 1);
    setenv("OMPI_MCA_pml", "ob1", 1);
    setenv("OMPI_MCA_btl", "self,vader", 1);
}
