/* A project's own mutex, whose code is in another file. */
#ifndef WRAPPED_MUTEX_HPP
#define WRAPPED_MUTEX_HPP

#include <tsxlock/tsxlock.h>

class Mutex
{
  public:
    void Lock();
    void Unlock();

  private:
    tsx_lock_t inner = TSX_LOCK_INIT;
};

#endif
