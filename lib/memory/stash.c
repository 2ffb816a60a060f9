#include "memory/stash.h"

#include "memory/poison.h"

typedef struct stashed {
    struct stashed *below;
    uint32_t origin;
    uint32_t height; /* how many there are, from this one down */
} stashed;

static size_t stash_size(const stash *s)
{
    return s->top ? s->top->height : 0;
}

static void stash_push(stash *s, size_t size, loan back)
{
    stashed *top = back.block;
    *top = (stashed){s->top, back.origin, (uint32_t)stash_size(s) + 1};
    s->top = top;
    ASAN_POISON_MEMORY_REGION(top + 1, size - sizeof *top);
}

static loan stash_pop(stash *s, size_t size)
{
    stashed *top = s->top;
    s->top = top->below;
    ASAN_UNPOISON_MEMORY_REGION(top, size);
    return (loan){top, top->origin};
}

static void give_batch(stash *s, pool *p, size_t size, size_t batch)
{
    loan loans[LARGEST_BATCH];
    size_t count = 0;
    while (count < batch && s->top)
        loans[count++] = stash_pop(s, size);
    pool_give(p, size, loans, count);
}

loan stash_take(stash *s, pool *p, size_t size, size_t batch)
{
    if (s->top)
        return stash_pop(s, size);
    loan loans[LARGEST_BATCH];
    size_t count = pool_take(p, size, loans, batch);
    for (size_t i = 1; i < count; i++)
        prefetch_to_write(loans[i].block);
    for (size_t i = count; i > 1; i--)
        stash_push(s, size, loans[i - 1]);
    return count > 0 ? loans[0] : (loan){0};
}

void stash_give(stash *s, pool *p, size_t size, size_t batch, loan back)
{
    while (stash_size(s) >= 2 * batch) /* more than once if the batch has shrunk */
        give_batch(s, p, size, batch);
    stash_push(s, size, back);
}

void stash_empty(stash *s, pool *p, size_t size)
{
    while (s->top)
        give_batch(s, p, size, LARGEST_BATCH);
}
