#ifndef TESTS_SUPPORT_MPIRUN_H
#define TESTS_SUPPORT_MPIRUN_H

/* Sets Open MPI up for jobs that stay on this machine, in shared memory or on loopback, whoever
 * the user is and however few the CPUs. Skips the test where no job can run. */
void need_mpi(void);

#endif
