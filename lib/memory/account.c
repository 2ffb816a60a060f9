#include "memory/account.h"

#ifndef TUNE_LUMP
#define TUNE_LUMP (64 << 10) /* bytes */
#endif

/* How many stripes any thread can have used. */
static size_t stripes_in_use(const stripe *stripes)
{
    return stripes ? smaller(slots_high_water(), TUNE_STRIPES) : 0;
}

uint64_t account_sum(account *a, counter which)
{
    uint64_t sum = atomic_load_explicit(&a->first.of[which], memory_order_acquire);
    stripe *stripes = account_stripes(a);
    for (size_t i = 0, end = stripes_in_use(stripes); i < end; i++)
        sum += atomic_load_explicit(&stripes[i].of[which], memory_order_acquire);
    return sum;
}

bool account_is_rebalancing(account *a)
{
    bool found = atomic_load(&a->first.rebalancing);
    stripe *stripes = account_stripes(a);
    for (size_t i = 0, end = stripes_in_use(stripes); i < end; i++)
        found |= atomic_load(&stripes[i].rebalancing) > 0;
    return found;
}

/* ---- Bytes ---- */

/* most is 0 for no bound. */
static bool charge_total(account *a, size_t size, size_t most)
{
    size_t charged = account_charged(a);
    do {
        if (most && (charged > most || size > most - charged))
            return false;
        HOOK_SHARED_WRITE(&a->charged);
    } while (!atomic_compare_exchange_weak_explicit(&a->charged, &charged, charged + size,
                                                    memory_order_relaxed, memory_order_relaxed));
    return true;
}

static void refund_total(account *a, size_t size)
{
    HOOK_SHARED_WRITE(&a->charged);
    atomic_fetch_sub_explicit(&a->charged, size, memory_order_relaxed);
}

static bool spend_credit(stripe *own, size_t size)
{
    uint32_t credit = atomic_load_explicit(&own->credit, memory_order_relaxed);
    while (credit >= size)
        if (atomic_compare_exchange_weak_explicit(&own->credit, &credit, credit - (uint32_t)size,
                                                  memory_order_relaxed, memory_order_relaxed))
            return true;
    return false;
}

/* Under the lock, so that nobody fails while the credit is on its way back. */
static bool recall_and_charge(account *a, size_t size, size_t most)
{
    stripe *stripes = account_stripes(a);
    mutex_lock(&a->recalling);
    for (size_t i = 0, end = stripes_in_use(stripes); i < end; i++)
        if (atomic_load_explicit(&stripes[i].credit, memory_order_relaxed))
            refund_total(a, atomic_exchange_explicit(&stripes[i].credit, 0, memory_order_relaxed));
    bool charged = charge_total(a, size, most);
    mutex_unlock(&a->recalling);
    return charged;
}

/* Past half the limit, one thread's credit might be what another is about to need. So no more is
 * given, and none lies in the reserve. */
static size_t most_with_credit(const account *a)
{
    return a->limit - a->limit / 2;
}

static bool charge(account *a, size_t size, size_t most)
{
    stripe *own = own_stripe(a);
    if (own == &a->first)
        return charge_total(a, size, most);
    if (spend_credit(own, size))
        return true;
    if (charge_total(a, size + TUNE_LUMP, most_with_credit(a))) {
        atomic_fetch_add_explicit(&own->credit, TUNE_LUMP, memory_order_relaxed);
        return true;
    }
    return charge_total(a, size, most) || recall_and_charge(a, size, most);
}

bool account_charge(account *a, size_t size)
{
    return charge(a, size, a->limit - (this_thread.loading == a ? 0 : a->reserve));
}

bool account_charge_freely(account *a, size_t size)
{
    return charge(a, size, a->limit);
}

void account_refund(account *a, size_t size)
{
    stripe *own = own_stripe(a);
    if (own == &a->first || size > TUNE_LUMP ||
        (a->reserve && account_charged(a) > most_with_credit(a))) {
        refund_total(a, size);
        return;
    }
    size_t credit = atomic_fetch_add_explicit(&own->credit, (uint32_t)size, memory_order_relaxed);
    if (credit + size > 2 * TUNE_LUMP && spend_credit(own, TUNE_LUMP))
        refund_total(a, TUNE_LUMP);
}

size_t account_used(account *a)
{
    size_t used = account_charged(a);
    stripe *stripes = account_stripes(a);
    for (size_t i = 0, end = stripes_in_use(stripes); i < end; i++)
        used -= smaller(atomic_load_explicit(&stripes[i].credit, memory_order_relaxed), used);
    return used;
}
