#include "arena.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

static void *libc_allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    return alignment <= _Alignof(max_align_t) ? malloc(size) : aligned_alloc(alignment, size);
}

static void libc_deallocate(void *context, void *block, size_t size)
{
    (void)context;
    (void)size;
    free(block);
}

static const allocator libc_allocator = {libc_allocate, libc_deallocate, NULL, "libc"};

#if defined(__ELF__) && defined(MADV_HUGEPAGE)

/* Bound weakly, and declared here, so that neither building nor running needs jemalloc. */
#define WEAK __attribute__((weak, visibility("default")))
WEAK void *mallocx(size_t size, int flags);
WEAK void sdallocx(void *block, size_t size, int flags);
WEAK int mallctl(const char *name, void *old, size_t *old_size, void *value, size_t value_size);

/* jemalloc 5's extent_hooks_t: nine functions, of which we wrap the first. */
typedef struct extent_hooks {
    void *(*map)(struct extent_hooks *hooks, void *address, size_t size, size_t alignment,
                 bool *zero, bool *commit, unsigned arena);
    void (*others[8])(void);
} extent_hooks;

static pthread_once_t arena_once = PTHREAD_ONCE_INIT;
static extent_hooks *plain_hooks, huge_hooks;
static char hooks_name[48];
static int arena_flag; /* 0 until the arena exists */

static void *map_huge(extent_hooks *hooks, void *address, size_t size, size_t alignment, bool *zero,
                      bool *commit, unsigned arena)
{
    (void)hooks;
    /* Committing later would map the range afresh, and lose the advice. */
    *commit = true;
    void *extent = plain_hooks->map(plain_hooks, address, size, alignment, zero, commit, arena);
    if (extent)
        madvise(extent, size, MADV_HUGEPAGE);
    return extent;
}

static bool set_hooks(extent_hooks *hooks)
{
    return mallctl(hooks_name, NULL, NULL, &hooks, sizeof(extent_hooks *)) == 0;
}

static void arena_create(void)
{
    unsigned arena;
    size_t size = sizeof arena;
    if (!mallocx || !sdallocx || !mallctl || mallctl("arenas.create", &arena, &size, NULL, 0) != 0)
        return;
    arena_flag = (int)(arena + 1) << 20; /* MALLOCX_ARENA */

    snprintf(hooks_name, sizeof hooks_name, "arena.%u.extent_hooks", arena);
    size = sizeof(extent_hooks *);
    if (mallctl(hooks_name, &plain_hooks, &size, NULL, 0) != 0)
        return;
    huge_hooks = *plain_hooks;
    huge_hooks.map = map_huge;
    set_hooks(&huge_hooks);
}

/* The arena outlives us if we are unloaded, and must not call into our code then. */
__attribute__((destructor)) static void arena_unload(void)
{
    if (plain_hooks)
        set_hooks(plain_hooks);
}

/* A size that is a multiple of a cache line falls in a class that is aligned to one, so neither
 * call needs to name the alignment. */
static void *jemalloc_allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    (void)alignment;
    return mallocx(size, arena_flag);
}

static void jemalloc_deallocate(void *context, void *block, size_t size)
{
    (void)context;
    sdallocx(block, size, 0);
}

allocator default_allocator(void)
{
    if (!mallocx)
        return libc_allocator;
    pthread_once(&arena_once, arena_create);
    if (!arena_flag)
        return libc_allocator;
    return (allocator){jemalloc_allocate, jemalloc_deallocate, NULL, "jemalloc"};
}

#else

allocator default_allocator(void)
{
    return libc_allocator;
}

#endif
