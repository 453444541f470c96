/* Tellers move money between accounts under one lock. It is an ordinary pthread program: the same
 * source runs natively, and on the simulated machine when it is linked with tsxlock::sim.
 *
 * Four accounts share each cache line, and the machine's conflict report shows what that costs. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include <tsxlock/tsxlock.h>

enum {
    TELLERS = 4,
    TRANSFERS = 10000,
    ACCOUNTS = 256,
    OPENING_BALANCE = 1000
};

struct account {
    long balance;
    long withdrawals;
};

static struct {
    TSX_OWN_LINE tsx_lock_t lock;
    TSX_OWN_LINE struct account accounts[ACCOUNTS];
} bank;

static void transfer(struct account *from, struct account *to, long amount)
{
    tsx_lock(&bank.lock);
    from->balance -= amount;
    from->withdrawals++;
    to->balance += amount;
    tsx_unlock(&bank.lock);
}

static void *teller(void *argument)
{
    unsigned seed = *(const unsigned *)argument;
    for (int i = 0; i < TRANSFERS; i++) {
        struct account *from = &bank.accounts[rand_r(&seed) % ACCOUNTS];
        struct account *to = &bank.accounts[rand_r(&seed) % ACCOUNTS];
        transfer(from, to, rand_r(&seed) % 100);
    }
    return NULL;
}

int main(void)
{
    for (int i = 0; i < ACCOUNTS; i++)
        bank.accounts[i].balance = OPENING_BALANCE;

    pthread_t threads[TELLERS];
    unsigned seeds[TELLERS];
    for (unsigned i = 0; i < TELLERS; i++) {
        seeds[i] = i + 1;
        if (pthread_create(&threads[i], NULL, teller, &seeds[i]) != 0) {
            fputs("bank: cannot start a thread\n", stderr);
            return EXIT_FAILURE;
        }
    }
    for (int i = 0; i < TELLERS; i++)
        pthread_join(threads[i], NULL);

    struct account total = {0};
    for (int i = 0; i < ACCOUNTS; i++) {
        total.balance += bank.accounts[i].balance;
        total.withdrawals += bank.accounts[i].withdrawals;
    }
    printf("%ld transfers, and the bank holds %ld\n", total.withdrawals, total.balance);
    return total.balance == (long)ACCOUNTS * OPENING_BALANCE ? EXIT_SUCCESS : EXIT_FAILURE;
}
