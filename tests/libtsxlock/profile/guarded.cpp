/* Takes a lock through two layers of inlined wrappers. */
#include <tsxlock/tsxlock.hpp>

int main()
{
    static tsx::mutex mutex;
    const std::lock_guard<tsx::mutex> guard(mutex);
}
