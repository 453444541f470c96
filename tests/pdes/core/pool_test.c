#include <criterion/criterion.h>
#include <pdes/model.h>
#include <string.h>

#include "core/pool.h"

Test(pool, a_block_wastes_at_most_a_quarter)
{
    for (size_t size = 1; size < 100000; size++) {
        size_t block = pool_block_size(size);
        cr_assert(block >= size && block < size + size / 4 + POOL_STEP, "%zu for %zu", block, size);
        cr_assert_eq(pool_block_size(block), block);
    }
}

Test(pool, blocks_stay_apart_and_come_back_through_any_pool)
{
    struct store store;
    struct pool pools[2];
    store_init(&store, 0, 2);
    pool_init(&pools[0], &store);
    pool_init(&pools[1], &store);

    struct {
        unsigned char *bytes;
        size_t size;
    } blocks[200] = {0};
    uint64_t stream = 1;
    for (int turn = 0; turn < 100000; turn++) {
        size_t index = pdes_random_next(&stream) % 200;
        size_t size = blocks[index].size;
        if (size > 0) {
            if (blocks[index].bytes[0] != index || blocks[index].bytes[size - 1] != index)
                cr_assert_fail("block %zu was overwritten", index);
            pool_free(&pools[1], blocks[index].bytes, size);
        }
        blocks[index].size = size = 1 + pdes_random_next(&stream) % 2500;
        blocks[index].bytes = memset(pool_allocate(&pools[0], size), (int)index, size);
    }
    pool_settle(&pools[0]);
    pool_settle(&pools[1]);
    cr_expect_lt(store_used(&store), 200 * 2500 + 2 * POOL_CLASSES * 4096);
    store_destroy(&store);
}

Test(pool, a_pool_that_only_frees_hoards_nothing)
{
    struct store store;
    struct pool pools[2];
    store_init(&store, 0, 2);
    pool_init(&pools[0], &store);
    pool_init(&pools[1], &store);

    /* One block is in use at a time, and the traffic turns round now and then. */
    void *seen[32];
    size_t count = 0;
    for (int turn = 0; turn < 20000; turn++) {
        int sender = turn / 2000 % 2;
        void *block = pool_allocate(&pools[sender], 1024);
        size_t index = 0;
        while (index < count && seen[index] != block)
            index++;
        if (index == sizeof seen / sizeof *seen)
            cr_assert_fail("yet another new block in turn %d", turn);
        seen[index] = block;
        count += index == count;
        pool_free(&pools[1 - sender], block, 1024);
    }
    store_destroy(&store);
}
