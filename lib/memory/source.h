/* Where a tree's memory comes from: the user's allocator, or jemalloc, libc and the system. */
#ifndef CRAB_SOURCE_H
#define CRAB_SOURCE_H

#include "platform/platform.h"

typedef struct source {
    void *(*allocate)(void *context, size_t size, size_t alignment);
    void (*deallocate)(void *context, void *block, size_t size);
    void *context;
} source;

/* jemalloc where the process has it, and libc otherwise. */
INTERNAL source source_default(void);
/* "jemalloc", "libc" or "custom". */
INTERNAL const char *source_name(const source *from);
INTERNAL bool source_is_default(const source *from);

/* A block aligned to a cache line, or NULL, cut *offset bytes into one of size + LINE_SLACK. Asking
 * for the alignment would not do: glibc cannot put an aligned block where one of its size was
 * freed, so with a host's small blocks in between its heap grows without end. */
enum { PLAIN_ALIGNMENT = 16, LINE_SLACK = CACHE_LINE - PLAIN_ALIGNMENT };
INTERNAL void *lines_allocate(const source *from, size_t size, uint32_t *offset);
INTERNAL void lines_free(const source *from, void *block, size_t size, uint32_t offset);

enum { HUGE_PAGE = 2 << 20 };

/* The memory of a slab, aligned to a cache line, or NULL. One of HUGE_PAGE bytes is mapped from the
 * system, as a huge page if the host allows. None of these functions changes errno. */
INTERNAL void *pages_allocate(size_t size);
/* The pages go back to the system now, whatever malloc would have done with them. */
INTERNAL void pages_free(void *slab, size_t size);
INTERNAL size_t page_size(void);
/* Gives back the whole pages within these bytes of a slab, which stay usable. */
INTERNAL void pages_purge(void *start, size_t size);
/* Before a purge, or the kernel would in time gather what is left into a huge page again. */
INTERNAL void pages_split(void *slab, size_t size);
/* Undoes that, for a slab that is all in use again. */
INTERNAL void pages_gather(void *slab, size_t size);

#endif
