#include "fixture.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "core/hash.h"

size_t allocations;
size_t allocations_left = SIZE_MAX;

static bool may_allocate(void)
{
    allocations++;
    if (allocations_left == 0)
        return false;
    allocations_left--;
    return true;
}

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_aligned_alloc(size_t alignment, size_t size);

void *__wrap_malloc(size_t size)
{
    return may_allocate() ? __real_malloc(size) : NULL;
}

void *__wrap_calloc(size_t count, size_t size)
{
    return may_allocate() ? __real_calloc(count, size) : NULL;
}

void *__wrap_aligned_alloc(size_t alignment, size_t size)
{
    return may_allocate() ? __real_aligned_alloc(alignment, size) : NULL;
}

uint64_t draw(uint64_t *seed, uint64_t below)
{
    return hash_scramble(*seed += HASH_GOLDEN) % below;
}

static double uniform(uint64_t *seed)
{
    return (double)draw(seed, 1ULL << 53) * 0x1p-53;
}

static double from_bits(uint64_t bits)
{
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

double draw_time(uint64_t *seed, enum shape shape, double now)
{
    static const double extremes[] = {0, -0.0,    DBL_TRUE_MIN, 2 * DBL_TRUE_MIN,
                                      1, DBL_MAX, INFINITY};
    switch (shape) {
    case SHAPE_TICKS:
        return now + 1 + (double)draw(seed, 4);
    case SHAPE_LOCKSTEP:
        return now + 1;
    case SHAPE_ONE_TIME:
        return 7;
    case SHAPE_ZERO_DELAYS:
        return now + (draw(seed, 8) == 0);
    case SHAPE_PAST:
        return fabs(now + 2 * uniform(seed) - 0.7);
    case SHAPE_DESCENDING:
        return (now > 1 ? now : 1e9) - uniform(seed);
    case SHAPE_NESTED:
        return ldexp(uniform(seed), -20 * (int)draw(seed, 50));
    case SHAPE_NEIGHBOURS:
        return 1e15 + (double)draw(seed, 200) / 8;
    case SHAPE_ANY_BITS:
        return from_bits(draw(seed, 0x7ffULL << 52));
    case SHAPE_EXTREMES:
        return extremes[draw(seed, sizeof extremes / sizeof *extremes)];
    default:
        return now + 0.1 - 0.9 * log(1 - uniform(seed));
    }
}
