#include <cerrno>
#include <iostream>
#include <mutex>
#include <tsxlock/tsxlock.h>

class elided_mutex
{
  public:
    void lock()
    {
        tsx_lock(&lock_);
    }
    void unlock()
    {
        tsx_unlock(&lock_);
    }
    bool busy()
    {
        return tsx_trylock(&lock_) == EBUSY;
    }

  private:
    tsx_lock_t lock_ = TSX_LOCK_INIT;
};

int main()
{
    elided_mutex mutex;
    bool busy;
    {
        const std::lock_guard<elided_mutex> guard(mutex);
        busy = mutex.busy();
    }
    std::cout << (busy ? "busy" : "free") << '\n';
}
