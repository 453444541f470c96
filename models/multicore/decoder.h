/* What makes a core heavy: a functional model that all cores share, behind one lock.
 *
 * It is outside every LP's state, which is sound only because it is a cache of a pure function:
 * neither the order of calls nor a rollback can change an answer. Once the cache is warm the
 * critical section only reads, so eliding the lock pays.
 */
#ifndef MODELS_MULTICORE_DECODER_H
#define MODELS_MULTICORE_DECODER_H

#include <tsxlock/tsxlock.h>

struct decoder;

/* Each instruction computes for `grain` nanoseconds, `locked_share` of them under the lock.
 * Returns NULL if memory ran out; otherwise free() it. */
struct decoder *decoder_create(uint64_t grain, double locked_share);
/* To be initialized before the first instruction. */
tsx_lock_t *decoder_lock(struct decoder *decoder);

/* Runs the instruction at an address, on any thread. Returns its decoded form. */
uint32_t decoder_run(struct decoder *decoder, uint32_t address);

#endif
