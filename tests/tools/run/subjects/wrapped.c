/* Two locks that are made and taken only through the program's own wrappers. */
#include <pthread.h>
#include <stdlib.h>

#define APART __attribute__((noinline))

struct gate {
    pthread_mutex_t mutex;
    pthread_cond_t opened;
};

static APART struct gate *new_lock(void)
{
    struct gate *gate = malloc(sizeof *gate);
    if (pthread_mutex_init(&gate->mutex, NULL) != 0 || pthread_cond_init(&gate->opened, NULL) != 0)
        abort();
    return gate;
}

/* Nothing in its name says that it is a wrapper. */
static APART void enter(struct gate *gate)
{
    if (pthread_mutex_lock(&gate->mutex) != 0)
        abort();
}

static APART void leave(struct gate *gate)
{
    if (pthread_cond_signal(&gate->opened) != 0 || pthread_mutex_unlock(&gate->mutex) != 0)
        abort();
}

int main(void)
{
    struct gate *input = new_lock();  /* input */
    struct gate *output = new_lock(); /* output */
    for (int i = 0; i < 300; i++) {
        enter(input); /* read */
        leave(input);
    }
    for (int i = 0; i < 200; i++) {
        enter(output); /* write */
        leave(output);
    }
    free(input);
    free(output);
    return 0;
}
