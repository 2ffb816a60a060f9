#include "memory/arena.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/types.h>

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
static unsigned arena_number;
static int arena_flag; /* 0 until we have an arena */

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

/* Reads a setting of an arena into old, or changes it to value. */
static bool arena_setting(unsigned arena, const char *setting, void *old, void *value, size_t size)
{
    char name[48];
    snprintf(name, sizeof name, "arena.%u.%s", arena, setting);
    return mallctl(name, old, old ? &size : NULL, value, value ? size : 0) == 0;
}

static void set_hooks(extent_hooks *hooks)
{
    arena_setting(arena_number, "extent_hooks", NULL, &hooks, sizeof(extent_hooks *));
}

static void arena_use(unsigned arena)
{
    arena_number = arena;
    arena_flag = (int)(arena + 1) << 20; /* MALLOCX_ARENA */
    if (!arena_setting(arena, "extent_hooks", &plain_hooks, NULL, sizeof(extent_hooks *)))
        return;
    huge_hooks = *plain_hooks;
    huge_hooks.map = map_huge;
    set_hooks(&huge_hooks);
}

static bool have_jemalloc(void)
{
    return mallocx && sdallocx && mallctl;
}

static bool read_setting(const char *name, void *value, size_t size)
{
    return mallctl(name, value, &size, NULL, 0) == 0;
}

static void arena_create(void)
{
    unsigned arena;
    if (!arena_flag && read_setting("arenas.create", &arena, sizeof arena))
        arena_use(arena);
}

/* An arena cannot be destroyed while threads' caches may hold its blocks, so it outlives a plugin
 * that is unloaded. We leave it marked, by a decay time that nobody would choose, and the next copy
 * of the library to be loaded takes it over. The loader runs these two one at a time. */
enum { LEFT_BEHIND_MS = 9973 };

__attribute__((destructor(101))) static void arena_unload(void)
{
    if (!plain_hooks)
        return;
    set_hooks(plain_hooks);
    ssize_t mark = LEFT_BEHIND_MS;
    arena_setting(arena_number, "dirty_decay_ms", NULL, &mark, sizeof mark);
}

__attribute__((constructor(101))) static void arena_load(void)
{
    unsigned arenas;
    ssize_t usual, decay;
    if (!have_jemalloc() || arena_flag || !read_setting("arenas.narenas", &arenas, sizeof arenas) ||
        !read_setting("arenas.dirty_decay_ms", &usual, sizeof usual) || usual == LEFT_BEHIND_MS)
        return;
    for (unsigned arena = 0; arena < arenas && !arena_flag; arena++)
        if (arena_setting(arena, "dirty_decay_ms", &decay, NULL, sizeof decay) &&
            decay == LEFT_BEHIND_MS &&
            arena_setting(arena, "dirty_decay_ms", NULL, &usual, sizeof usual))
            arena_use(arena);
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
    if (!have_jemalloc())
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
