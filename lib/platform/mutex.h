/* A lock for a few dozen instructions. Unlike a pthread mutex it takes four bytes, is free when it
 * is zero, and is made of steps that the tests can interleave. */
#ifndef CRAB_MUTEX_H
#define CRAB_MUTEX_H

#include "platform/atomic.h"

typedef struct mutex {
    _Atomic uint32_t state;
} mutex;

INTERNAL void mutex_lock(mutex *m);
INTERNAL void mutex_unlock(mutex *m);

#endif
