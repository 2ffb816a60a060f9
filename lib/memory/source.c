#include "memory/source.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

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

#ifdef __ELF__

/* Bound weakly, and declared here, so that neither building nor running needs them. */
WEAK void *mallocx(size_t size, int flags);
WEAK void dallocx(void *block, int flags);
WEAK int mallctl(const char *name, void *old, size_t *old_size, void *value, size_t value_size);
WEAK void __lsan_do_leak_check(void);

static void *jemalloc_allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    return mallocx(size, __builtin_ctzll(alignment)); /* MALLOCX_ALIGN */
}

static void jemalloc_deallocate(void *context, void *block, size_t size)
{
    (void)context;
    (void)size;
    dallocx(block, 0);
}

static bool have_jemalloc(void)
{
    return mallocx && dallocx && mallctl;
}

static bool host_refuses_huge_pages(void)
{
    const char *mode;
    size_t size = sizeof mode;
    return have_jemalloc() && mallctl("opt.thp", &mode, &size, NULL, 0) == 0 &&
           strcmp(mode, "never") == 0;
}

/* LeakSanitizer does not look into mapped memory, and would report all that a slab points to. */
static bool is_mapped(size_t size)
{
    return size == HUGE_PAGE && !__lsan_do_leak_check;
}

#else

#define jemalloc_allocate libc_allocate
#define jemalloc_deallocate libc_deallocate
#define have_jemalloc() false
#define host_refuses_huge_pages() false
#define is_mapped(size) ((size) == HUGE_PAGE)

#endif

source source_default(void)
{
    return have_jemalloc() ? (source){jemalloc_allocate, jemalloc_deallocate, NULL}
                           : (source){libc_allocate, libc_deallocate, NULL};
}

bool source_is_default(const source *from)
{
    return from->allocate == source_default().allocate;
}

const char *source_name(const source *from)
{
    return !source_is_default(from) ? "custom" : have_jemalloc() ? "jemalloc" : "libc";
}

/* ---- Cache lines ---- */

void *lines_allocate(const source *from, size_t size, uint32_t *offset)
{
    char *plain = from->allocate(from->context, size + LINE_SLACK, PLAIN_ALIGNMENT);
    *offset = (uint32_t)(-(uintptr_t)plain % CACHE_LINE);
    return plain ? plain + *offset : NULL;
}

void lines_free(const source *from, void *block, size_t size, uint32_t offset)
{
    from->deallocate(from->context, (char *)block - offset, size + LINE_SLACK);
}

/* ---- Pages ---- */

static void advise_huge_pages(void *start, size_t size, bool wanted)
{
#ifdef MADV_HUGEPAGE
    madvise(start, size, wanted ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
#else
    (void)start, (void)size, (void)wanted;
#endif
}

/* Maps twice the size and trims it, since a huge page must be aligned to its size. */
static void *map_huge_page(void)
{
    const size_t size = HUGE_PAGE;
    char *mapped = mmap(NULL, 2 * size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED)
        return NULL;
    size_t before = size - (uintptr_t)mapped % size;
    munmap(mapped, before);
    if (before < size)
        munmap(mapped + before + size, size - before);
    advise_huge_pages(mapped + before, size, !host_refuses_huge_pages());
    return mapped + before;
}

void *pages_allocate(size_t size)
{
    int saved = errno;
    void *slab =
        is_mapped(size) ? map_huge_page() : source_default().allocate(NULL, size, CACHE_LINE);
    errno = saved;
    return slab;
}

size_t page_size(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

void pages_purge(void *start, size_t size)
{
    int saved = errno;
    uintptr_t page = page_size();
    uintptr_t from = round_up((uintptr_t)start, page), to = ((uintptr_t)start + size) / page * page;
    if (from < to)
        madvise((void *)from, to - from, MADV_DONTNEED);
    errno = saved;
}

void pages_split(void *slab, size_t size)
{
    int saved = errno;
    if (is_mapped(size))
        advise_huge_pages(slab, size, false);
    errno = saved;
}

#ifdef __linux__

/* Advice obeys the system's setting by itself, but a collapse does not. */
static bool system_allows_huge_pages(void)
{
    int cancels;
    char setting[64] = "";
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancels); /* the caller holds latches */
    int file = open("/sys/kernel/mm/transparent_hugepage/enabled", O_RDONLY | O_CLOEXEC);
    bool is_known = file >= 0 && read(file, setting, sizeof setting - 1) > 0;
    if (file >= 0)
        close(file);
    pthread_setcancelstate(cancels, &cancels);
    return is_known && !strstr(setting, "[never]");
}

/* Before Linux 6.1 this fails, and the kernel does the same in its own time. */
static void collapse(void *start, size_t size)
{
    enum { COLLAPSE = 25 }; /* MADV_COLLAPSE, which older headers lack */
    if (system_allows_huge_pages())
        madvise(start, size, COLLAPSE);
}

#else

#define collapse(start, size) ((void)0)

#endif

void pages_gather(void *slab, size_t size)
{
    if (!is_mapped(size) || host_refuses_huge_pages())
        return;
    int saved = errno;
    advise_huge_pages(slab, size, true);
    collapse(slab, size);
    errno = saved;
}

void pages_free(void *slab, size_t size)
{
    int saved = errno;
    if (is_mapped(size)) {
        munmap(slab, size);
    } else {
        pages_purge(slab, size);
        source_default().deallocate(NULL, slab, size);
    }
    errno = saved;
}
