/* tsx-pdes: the project's models behind the kernel's command line. */
#include "programs.h"

int main(int argc, char **argv)
{
    static const pdes_program_t *const programs[] = {
        &phold_program,
        &raid_program,
        &circuit_program,
    };
    return pdes_main(argc, argv, programs, sizeof programs / sizeof *programs);
}
