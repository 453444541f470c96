/* Takes a lock through two layers of inlined wrappers. */
#include <tsxlock/tsxlock.hpp>

int main()
{
    static tsx::mutex mutex;
    const std::unique_lock<tsx::mutex> guard(mutex, std::try_to_lock);
    return guard.owns_lock() ? 0 : 1;
}
