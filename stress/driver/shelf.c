#include "shelf.h"

#include <stdatomic.h>

enum { EMPTY, CLAIMED, FULL /* and one more for each reader */ };

static bool change(shelf *s, unsigned from, unsigned to)
{
    return atomic_compare_exchange_strong_explicit(&s->state, &from, to, memory_order_acquire,
                                                   memory_order_relaxed);
}

bool shelf_claim_empty(shelf *s)
{
    return change(s, EMPTY, CLAIMED);
}

bool shelf_claim_unread(shelf *s)
{
    return change(s, FULL, CLAIMED);
}

void shelf_put_back(shelf *s)
{
    atomic_store_explicit(&s->state, s->snapshot ? FULL : EMPTY, memory_order_release);
}

bool shelf_borrow(shelf *s)
{
    unsigned state = atomic_load_explicit(&s->state, memory_order_relaxed);
    return state >= FULL && change(s, state, state + 1);
}

void shelf_return(shelf *s)
{
    atomic_fetch_sub_explicit(&s->state, 1, memory_order_release);
}

bool shelf_seems_full(const shelf *s)
{
    return atomic_load_explicit(&s->state, memory_order_relaxed) >= FULL;
}
