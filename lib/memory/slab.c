#include "memory/slab.h"

#include "memory/poison.h"

/* Marks the grains that these bytes touch. True if that changed any. */
static bool set_absent(slab *s, uintptr_t from, uintptr_t to, bool absent)
{
    uint32_t before = s->absent_bytes;
    for (uintptr_t at = from / GRAIN; at * GRAIN < to; at++) {
        size_t grain = at - (uintptr_t)s / GRAIN;
        uint64_t *word = &s->absent[grain / 64], bit = UINT64_C(1) << grain % 64;
        if (absent == !(*word & bit)) {
            *word ^= bit;
            s->absent_bytes += absent ? GRAIN : -GRAIN;
        }
    }
    return s->absent_bytes != before;
}

/* The whole pages between these offsets, unless all are absent already. */
static free_pages give_up_pages(slab *s, size_t from, size_t to)
{
    uintptr_t page = page_size();
    uintptr_t start = round_up((uintptr_t)s + from, page), end = ((uintptr_t)s + to) / page * page;
    bool is_worth_it = start < end && set_absent(s, start, end, true);
    return (free_pages){(char *)start, is_worth_it ? end - start : 0};
}

slab *slab_create(size_t size, size_t block_size)
{
    slab *s = pages_allocate(size);
    if (!s)
        return NULL;
    size_t words = size / block_size / 64 + 1;
    size_t start = round_up(sizeof *s + words * sizeof *s->free, CACHE_LINE);
    *s = (slab){.size = (uint32_t)size,
                .start = (uint32_t)start,
                .blocks = (uint32_t)((size - start) / block_size)};
    memset(s->free, 0xFF, words * sizeof *s->free);
    if (size < HUGE_PAGE) /* a huge page comes all at once */
        give_up_pages(s, start, size);
    ASAN_POISON_MEMORY_REGION((char *)s + start, size - start);
    return s;
}

void slab_destroy(slab *s)
{
    ASAN_UNPOISON_MEMORY_REGION(s, s->size);
    pages_free(s, s->size);
}

uint32_t slab_take(slab *s, size_t block_size)
{
    while (!s->free[s->free_from])
        s->free_from++;
    uint64_t *word = &s->free[s->free_from];
    size_t origin = s->start + (s->free_from * 64 + (size_t)__builtin_ctzll(*word)) * block_size;
    *word &= *word - 1;
    s->peak = (uint32_t)larger(s->peak, ++s->out);
    if (s->absent_bytes > 0)
        set_absent(s, (uintptr_t)s + origin, (uintptr_t)s + origin + block_size, false);
    ASAN_UNPOISON_MEMORY_REGION((char *)s + origin, block_size);
    return (uint32_t)origin;
}

void slab_give(slab *s, size_t block_size, uint32_t origin)
{
    size_t block = (origin - s->start) / block_size;
    ASAN_POISON_MEMORY_REGION((char *)s + origin, block_size);
    s->out--;
    s->free[block / 64] |= UINT64_C(1) << block % 64;
    s->free_from = (uint32_t)smaller(s->free_from, block / 64);
}

free_pages slab_find_purge(slab *s, size_t block_size, size_t *block)
{
    free_pages found = {0};
    for (size_t from = *block, to; found.size == 0 && from < s->blocks; *block = from = to + 1) {
        for (to = from; to < s->blocks && (s->free[to / 64] >> to % 64 & 1);)
            to++;
        if (to > from)
            found = give_up_pages(s, s->start + from * block_size, s->start + to * block_size);
    }
    return found;
}
