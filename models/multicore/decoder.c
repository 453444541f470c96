#include "multicore/decoder.h"

#include <stdlib.h>

#include <pdes/model.h>

#include "common/work.h"

enum {
    PROGRAM_LENGTH = 4096,
};

struct decoder {
    TSX_OWN_LINE tsx_lock_t lock;
    TSX_OWN_LINE uint64_t locked_grain;
    uint64_t free_grain;
    TSX_OWN_LINE uint32_t cache[PROGRAM_LENGTH]; /* 0 until decoded */
};

struct decoder *decoder_create(uint64_t grain, double locked_share)
{
    struct decoder *decoder = aligned_alloc(TSX_CACHE_LINE, sizeof *decoder);
    if (!decoder)
        return NULL;
    uint64_t locked_grain = (uint64_t)((double)grain * locked_share);
    *decoder = (struct decoder){.locked_grain = locked_grain, .free_grain = grain - locked_grain};
    return decoder;
}

tsx_lock_t *decoder_lock(struct decoder *decoder)
{
    return &decoder->lock;
}

static uint32_t decode(uint64_t address)
{
    return (uint32_t)pdes_random_next(&address) | 1;
}

uint32_t decoder_run(struct decoder *decoder, uint32_t address)
{
    address %= PROGRAM_LENGTH;
    work_for(decoder->free_grain);
    if (tsx_lock(&decoder->lock) != 0) /* a thread's first call can run out of memory */
        return decode(address);
    if (decoder->cache[address] == 0)
        decoder->cache[address] = decode(address);
    uint32_t decoded = decoder->cache[address];
    work_for(decoder->locked_grain);
    tsx_unlock(&decoder->lock);
    return decoded;
}
