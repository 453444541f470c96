#include "wrapped_mutex.hpp"

#include <cstdlib>

void Mutex::Lock()
{
    if (tsx_lock(&inner) != 0)
        std::abort();
}

void Mutex::Unlock()
{
    if (tsx_unlock(&inner) != 0)
        std::abort();
}
