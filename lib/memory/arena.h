/* The default source of memory: an arena of our own with huge pages where the process has jemalloc,
 * and libc otherwise. */
#ifndef CRAB_ARENA_H
#define CRAB_ARENA_H

#include "platform/platform.h"

typedef struct allocator {
    void *(*allocate)(void *context, size_t size, size_t alignment);
    void (*deallocate)(void *context, void *block, size_t size);
    void *context;
    const char *name;
} allocator;

INTERNAL allocator default_allocator(void);

#endif
