#include "hotspot.h"

#include "random.h"
#include "support.h"

/* The queue's length, which keeps its ends in different leaves. Each thread inserts before it pops,
 * so the queue is never shorter. */
static size_t backlog_of(const script *plan)
{
    return plan->work->pattern == PATTERN_QUEUE ? min_size(10000, plan->keys->shape.count / 10) : 0;
}

static size_t hot_rank(const script *plan)
{
    return plan->keys->shape.count / 2;
}

/* Two sets of ids are the same if the sums of these are. */
static uint64_t fingerprint(size_t id)
{
    return rng_next(&(rng){id});
}

bool is_hotspot(const workload *work)
{
    return workload_draws_ids(work) || work->pattern == PATTERN_HOT_COUNTER;
}

/* Returns false if the ids have run out. */
static bool push(hotspot *spot, const client *self, uint32_t stamp)
{
    const keyset *keys = self->plan->keys;
    size_t id = atomic_fetch_add_explicit(&spot->next_id, 1, memory_order_relaxed);
    if (id >= keys->shape.count)
        return false;
    if (!self->api->insert(self->handle, keyset_key(keys, id), value_for(id, stamp)))
        wrong_answer(self, id, "an insert failed");
    return true;
}

/* A thread may be slow to insert its id, so pops need not ascend. Those of one inserter's ids do.
 */
static void pop(hotspot_user *user, const client *self)
{
    uint64_t value;
    if (!self->api->pop_first(self->handle, &value))
        wrong_answer(self, 0, "a pop found the queue empty");
    uint32_t id = rank_of(value), inserter = (uint32_t)value;
    if (id >= self->plan->keys->shape.count || inserter > self->plan->threads)
        wrong_answer(self, 0, "a pop gave a value that was never inserted");
    if (id < user->least_id[inserter])
        wrong_answer(self, id, "it was popped twice, or out of order");
    user->least_id[inserter] = id + 1;
    user->total += fingerprint(id);
}

static uint64_t add_one(void *seen, uint64_t count)
{
    *(uint64_t *)seen = count;
    return count + 1;
}

static void increment(hotspot_user *user, const client *self)
{
    size_t rank = hot_rank(self->plan);
    uint64_t seen = 0;
    if (!self->api->modify(self->handle, keyset_key(self->plan->keys, rank), add_one, &seen) ||
        seen < user->least_count)
        wrong_answer(self, rank, "an update failed, or did not see an earlier one");
    user->least_count = seen + 1;
    user->total++;
}

void hotspot_join(hotspot_user *user, hotspot *spot, unsigned thread)
{
    *user = (hotspot_user){.spot = spot, .number = thread + 1, .least_count = spot->initial};
}

size_t hotspot_play(hotspot_user *user, const client *self, size_t first, size_t n)
{
    pattern shape = self->plan->work->pattern;
    for (size_t i = 0; i < n; i++) {
        if (shape == PATTERN_HOT_COUNTER)
            increment(user, self);
        else if (shape == PATTERN_QUEUE && (first + i) % 2 == 1)
            pop(user, self);
        else if (!push(user->spot, self, user->number))
            return i;
    }
    return n;
}

void hotspot_leave(hotspot_user *user)
{
    atomic_fetch_add(&user->spot->total, user->total);
}

static uint64_t read_count(const client *self)
{
    size_t rank = hot_rank(self->plan);
    uint64_t count;
    if (!self->api->get(self->handle, keyset_key(self->plan->keys, rank), &count))
        wrong_answer(self, rank, "a lookup missed it");
    return count;
}

void hotspot_open(hotspot *spot, const crab_bench_index *api, void *index, const script *plan)
{
    client self = client_attach(api, index, plan);
    if (plan->work->pattern == PATTERN_HOT_COUNTER)
        spot->initial = read_count(&self);
    for (size_t id = 0; id < backlog_of(plan); id++)
        push(spot, &self, 0);
    client_detach(&self);
}

/* Also puts the value back, for a long count may have carried into its rank. */
static void check_count(const hotspot *spot, const client *self)
{
    size_t rank = hot_rank(self->plan);
    if (read_count(self) != spot->initial + spot->total)
        wrong_answer(self, rank, "its value is not the number of additions");
    if (!self->api->update(self->handle, keyset_key(self->plan->keys, rank), spot->initial))
        wrong_answer(self, rank, "an overwrite failed");
}

/* Every pop had more than the backlog to choose from, so just the highest ids must be left. */
static void check_queue(const hotspot *spot, const client *self, size_t ids)
{
    check_soundness(self);
    size_t popped = ids - backlog_of(self->plan);
    uint64_t value, expected = 0;
    for (size_t id = popped; id < ids; id++)
        if (!self->api->pop_first(self->handle, &value) || rank_of(value) != id)
            wrong_answer(self, id, "afterwards it is not in its place in the queue");
    for (size_t id = 0; id < popped; id++)
        expected += fingerprint(id);
    if (spot->total != expected || self->api->pop_first(self->handle, &value))
        wrong_answer(self, 0, "the ids from it on were not each popped once");
}

void hotspot_close(hotspot *spot, const crab_bench_index *api, void *index, const script *plan)
{
    keyset used = *plan->keys;
    used.shape.count = min_size(spot->next_id, used.shape.count);
    if (plan->work->pattern == PATTERN_COUNTER) {
        script so_far = *plan;
        so_far.keys = &used;
        check_contents(api, index, &so_far);
        return;
    }
    client self = client_attach(api, index, plan);
    if (plan->work->pattern == PATTERN_QUEUE)
        check_queue(spot, &self, used.shape.count);
    else
        check_count(spot, &self);
    client_detach(&self);
}
