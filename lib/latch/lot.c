#include "latch/lot.h"

#include "platform/tuning.h"

static bucket buckets[256];

bucket *lot_lock(const void *address)
{
    bucket *b = &buckets[hash_address(address, TUNE_BUCKET_BITS)];
    mutex_lock(&b->lock);
    return b;
}

void lot_reset(void)
{
    for (bucket *b = buckets; b < buckets + (1 << TUNE_BUCKET_BITS); b++) {
        atomic_store_explicit(&b->lock.state, 0, memory_order_relaxed);
        b->first = NULL;
    }
}

/* The link that points to the waiter; or the queue's last, if it is NULL or not there. */
static waiter **link_to(bucket *b, const waiter *sought)
{
    waiter **link = &b->first;
    while (*link && *link != sought)
        link = &(*link)->next;
    return link;
}

/* False if a waker has taken it already, and is about to wake it. */
static bool leave_queue(waiter *self)
{
    bucket *b = lot_lock(self->address);
    waiter **link = link_to(b, self);
    bool queued = *link;
    if (queued)
        *link = self->next;
    lot_unlock(b);
    return queued;
}

/* Entry and return: holds no bucket, and the waiter is in its queue or has been woken. */
static void sleep_in_queue(waiter *self, uint64_t timeout)
{
    os_sleep(&self->asleep, true, timeout);
    if (timeout != FOR_EVER && step_load(&self->asleep, RELAXED) && leave_queue(self))
        return;
    while (step_load(&self->asleep, ACQUIRE))
        os_sleep(&self->asleep, true, FOR_EVER);
    self->wakes++;
}

void lot_park(bucket *b, waiter *self, uint64_t timeout)
{
    waiter **link = self->wakes > 0 ? &b->first : link_to(b, NULL);
    self->next = *link;
    *link = self;
    step_store(&self->asleep, true, RELAXED);
    HOOK_EVENT(EVENT_PARK);
    lot_unlock(b);
    count_sleeper(1);
    sleep_in_queue(self, timeout);
    count_sleeper(-1);
}

waiter *lot_take(bucket *b, const void *address, unsigned kinds, bool one_writer)
{
    waiter *list, **end = &list;
    for (waiter **link = &b->first, *w; (w = *link);) {
        if (w->address != address)
            HOOK_EVENT(EVENT_SHARED_BUCKET);
        if (w->address != address || !(w->kind & kinds)) {
            link = &w->next;
            continue;
        }
        *link = w->next;
        *end = w;
        end = &w->next;
        if (one_writer && w->kind == WAIT_TO_WRITE)
            kinds &= ~(unsigned)WAIT_TO_WRITE;
    }
    *end = NULL;
    return list;
}

bool lot_has_waiter(const bucket *b, const void *address)
{
    const waiter *w = b->first;
    while (w && w->address != address)
        w = w->next;
    return w;
}

void lot_unlock_and_wake(bucket *b, waiter *list)
{
    lot_unlock(b);
    for (waiter *next; list; list = next) {
        next = list->next; /* after the store its stack frame may be gone */
        step_store(&list->asleep, false, RELEASE);
        os_wake(&list->asleep);
    }
}

void lot_wake(const void *address, unsigned kinds)
{
    bucket *b = lot_lock(address);
    lot_unlock_and_wake(b, lot_take(b, address, kinds, false));
}
