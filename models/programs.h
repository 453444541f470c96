/* The models of tsx-pdes. Each is defined in its folder's program.c. */
#ifndef MODELS_PROGRAMS_H
#define MODELS_PROGRAMS_H

#include <pdes/main.h>

extern const pdes_program_t epidemic_program;
extern const pdes_program_t phold_program;
extern const pdes_program_t raid_program;
extern const pdes_program_t circuit_program;
extern const pdes_program_t pcs_program;
extern const pdes_program_t multicore_program;

#endif
