/* tsx-pdes: the project's models behind the kernel's command line. */
#include "programs.h"

int main(int argc, char **argv)
{
    static const pdes_program_t *const programs[] = {
        &epidemic_program, &phold_program, &raid_program,
        &circuit_program,  &pcs_program,   &multicore_program,
    };
    return pdes_main(argc, argv, programs, sizeof programs / sizeof *programs);
}
