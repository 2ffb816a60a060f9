/* What instructions cost the running core. It executes in order, with a store buffer. */
#ifndef MANYCORE_PROCESSOR_H
#define MANYCORE_PROCESSOR_H

#include "profile.h"
#include "scheduler.h"

#include <stddef.h>

typedef enum access_kind {
    ACCESS_LOAD,  /* waits for its lines */
    ACCESS_STORE, /* goes into the store buffer */
    ACCESS_LOCKED /* waits for its line and for the store buffer */
} access_kind;

/* Whether other cores may take the line between a failed compare-and-swap and its retry. */
void processor_set_fair_cas(bool fair);

/* All these need a running core. */
void processor_access(const volatile void *address, size_t size, access_kind kind, uintptr_t site);
void processor_after_cas(bool succeeded);
void processor_fence(uintptr_t site);
void processor_pause(uintptr_t site);
void processor_prefetch(const volatile void *address, bool to_write);
/* Moves the core's clock on by so much, and tells the profile why. */
void processor_wait(picos time, wait_cause cause, uintptr_t site);

/* Call it just before the real access: other cores may run in it, but not between the two. */
static inline void charge(const volatile void *address, size_t size, access_kind kind,
                          uintptr_t site)
{
    if (running && size > 0)
        processor_access(address, size, kind, site);
}

#endif
