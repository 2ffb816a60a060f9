#include "crab/call.h"

#include "latch/lot.h"

void count_sleeper(int change)
{
    if (this_thread.call)
        atomic_fetch_add_explicit(&this_thread.call->tree->sleepers, (unsigned)change,
                                  memory_order_relaxed);
}

/* It takes no latch and cannot report an error, so it goes ahead even inside a callback. */
NEVER_INLINE void free_in_a_call(crab_tree *tree, void *block, size_t size)
{
    if (!block)
        return;
    call c;
    bool began = call_begin(&c, tree) == CRAB_OK;
    heap_free(&tree->heap, block, size);
    if (began)
        call_end(&c);
}
