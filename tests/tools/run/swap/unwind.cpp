/* Cancels a thread in a condition wait, and prints what a destructor found. */
#include <pthread.h>
#include <unistd.h>

#include <cstdio>

namespace
{

pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
pthread_cond_t never = PTHREAD_COND_INITIALIZER;

struct guard {
    guard()
    {
        pthread_mutex_lock(&mutex);
    }
    guard(const guard &) = delete;
    guard &operator=(const guard &) = delete;
    ~guard()
    {
        std::puts(pthread_mutex_unlock(&mutex) == 0 ? "held" : "not held");
    }
};

void *wait_for_ever(void *)
{
    const guard held;
    for (;;)
        pthread_cond_wait(&never, &mutex);
}

} // namespace

int main()
{
    pthread_t thread;
    pthread_create(&thread, nullptr, wait_for_ever, nullptr);
    usleep(5000);
    pthread_cancel(thread);
    pthread_join(thread, nullptr);
}
