#include "ledger.h"

#include "failure.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>

typedef struct record {
    unsigned key;
    bool is_issued;
    _Atomic int references;
} record;

static record *record_of(const ledger *l, crab_value value)
{
    if (value >= l->capacity || !l->records[value].is_issued)
        fail("the tree gave value %" PRIu64 ", which was never stored", value);
    return &l->records[value];
}

static void count_reference(const ledger *l, crab_value value, int change)
{
    if (atomic_fetch_add_explicit(&record_of(l, value)->references, change, memory_order_relaxed) <
        1)
        fail("value %" PRIu64 " was used after its last release", value);
}

static void retain(void *context, crab_value value)
{
    count_reference(context, value, 1);
}

static void release(void *context, crab_value value)
{
    count_reference(context, value, -1);
}

void ledger_issue(ledger *l, crab_value value, unsigned key)
{
    record *r = &l->records[value];
    r->key = key;
    r->is_issued = true;
    atomic_store_explicit(&r->references, l->plan->counts_references, memory_order_relaxed);
}

unsigned ledger_key_of(const ledger *l, crab_value value)
{
    if (l->plan->counts_references)
        count_reference(l, value, 0);
    return record_of(l, value)->key;
}

void ledger_release(ledger *l, crab_value value)
{
    if (l->plan->counts_references)
        release(l, value);
}

static void *allocate(void *context, size_t size, size_t alignment)
{
    ledger *l = context;
    uint64_t number = atomic_fetch_add_explicit(&l->allocations, 1, memory_order_relaxed);
    generator g = random_stream(l->plan->seed, number);
    if (l->may_refuse && one_in(&g, l->plan->out_of_memory_odds))
        return NULL;
    void *block = NULL;
    if (posix_memalign(&block, alignment < sizeof block ? sizeof block : alignment, size) != 0)
        give_up("out of memory");
    atomic_fetch_add_explicit(&l->bytes, (int64_t)size, memory_order_relaxed);
    return block;
}

/* Wiping makes a use after free show in a build with no sanitizer. */
static void deallocate(void *context, void *block, size_t size)
{
    ledger *l = context;
    atomic_fetch_sub_explicit(&l->bytes, (int64_t)size, memory_order_relaxed);
    explicit_bzero(block, size);
    free(block);
}

void ledger_open(ledger *l, const plan *p, size_t capacity, crab_options *tree_options)
{
    *l = (ledger){.plan = p, .records = calloc(capacity, sizeof(record)), .capacity = capacity};
    if (!l->records)
        give_up("out of memory");
    tree_options->context = l;
    if (p->counts_references) {
        tree_options->retain = retain;
        tree_options->release = release;
    }
    if (p->has_allocator) {
        tree_options->allocate = allocate;
        tree_options->deallocate = deallocate;
    }
}

void ledger_close(ledger *l)
{
    if (l->bytes != 0)
        fail("a leak: %" PRId64 " bytes are still allocated after crab_destroy", (int64_t)l->bytes);
    for (size_t value = 0; value < l->capacity; value++)
        if (atomic_load_explicit(&l->records[value].references, memory_order_relaxed) != 0)
            fail("a leak: value %zu was never released", value);
    free(l->records);
}
