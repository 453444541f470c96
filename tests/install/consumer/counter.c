#include <pthread.h>
#include <stdio.h>
#include <tsxlock/tsxlock.h>

static tsx_lock_t lock = TSX_LOCK_INIT;
static long counter;

static void *count(void *unused)
{
    for (int i = 0; i < 1000; i++) {
        tsx_lock(&lock);
        counter++;
        tsx_unlock(&lock);
    }
    return unused;
}

int main(void)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, count, NULL) != 0)
        return 1;
    count(NULL);
    pthread_join(thread, NULL);

    tsx_support_t support = TSX_SUPPORT_INIT;
    tsx_detect(&support);
    printf("%ld%s\n", counter, support.simulated ? " simulated" : "");
    return 0;
}
