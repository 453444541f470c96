/* The mixing behind random streams and digests. Stored digests depend on every constant here. */
#ifndef PDES_CORE_HASH_H
#define PDES_CORE_HASH_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define HASH_GOLDEN UINT64_C(0x9e3779b97f4a7c15)

/* The output function of SplitMix64 (Steele, Lea and Flood, with Stafford's constants). */
static inline uint64_t hash_scramble(uint64_t word)
{
    word = (word ^ (word >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    word = (word ^ (word >> 27)) * UINT64_C(0x94d049bb133111eb);
    return word ^ (word >> 31);
}

/* One to one in each argument, so a single differing word always changes the result. */
static inline uint64_t hash_word(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * HASH_GOLDEN;
    return hash ^ (hash >> 32);
}

static inline uint64_t hash_real(uint64_t hash, double value)
{
    uint64_t word;
    memcpy(&word, &value, sizeof word);
    return hash_word(hash, word);
}

/* Reads `size` rounded up to whole words. */
static inline uint64_t hash_words(uint64_t hash, const void *bytes, size_t size)
{
    for (size_t offset = 0; offset < size; offset += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, (const char *)bytes + offset, sizeof word);
        hash = hash_word(hash, word);
    }
    return hash;
}

#endif
