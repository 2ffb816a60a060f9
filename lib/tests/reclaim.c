/* A write that takes memory from snapshots ends, whatever release does meanwhile. */
#include "support/basics.h"

#include <criterion/criterion.h>
#include <stdlib.h>

enum { MOST_SNAPSHOTS = 200 };

typedef struct host {
    crab_tree *tree;
    size_t largest; /* block that the allocator grants */
    void (*on_release)(struct host *self);
    unsigned depth, deepest, opened;
    crab_snapshot *snapshots[MOST_SNAPSHOTS];
} host;

static void *allocate(void *context, size_t size, size_t alignment)
{
    return size <= ((host *)context)->largest ? aligned_alloc(alignment, size) : NULL;
}

static void deallocate(void *context, void *block, size_t size)
{
    (void)context, (void)size;
    free(block);
}

static void retain(void *context, crab_value value)
{
    (void)context, (void)value;
}

static void release(void *context, crab_value value)
{
    host *self = context;
    (void)value;
    if (++self->depth > self->deepest)
        self->deepest = self->depth;
    if (self->on_release)
        self->on_release(self);
    self->depth--;
}

/* Opens a snapshot, and has it save so many entries. */
static void save(host *self, uint64_t entries)
{
    REQUIRE(self->opened < MOST_SNAPSHOTS);
    REQUIRE_OK(crab_snapshot_open(self->tree, &self->snapshots[self->opened++]));
    for (crab_value key = 0, old; key < entries; key++)
        REQUIRE_STATUS(crab_put(self->tree, crab_u64(key), 1, &old), CRAB_REPLACED);
}

static void host_open(host *self, uint64_t entries)
{
    *self = (host){.largest = SIZE_MAX};
    crab_options options = default_options(CRAB_KEY_U64);
    options.context = self;
    options.allocate = allocate;
    options.deallocate = deallocate;
    options.retain = retain;
    options.release = release;
    self->tree = new_tree(&options);
    for (uint64_t key = 0; key < entries; key++)
        REQUIRE_OK(crab_insert(self->tree, crab_u64(key), 0));
    save(self, entries);
}

static void host_close(host *self)
{
    self->on_release = NULL;
    while (self->opened > 0)
        crab_snapshot_close(self->snapshots[--self->opened]);
    crab_destroy(self->tree);
}

/* Its plan needs a block of many kilobytes. */
static void write_in_vain(host *self)
{
    static crab_step steps[100];
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        steps[i] = (crab_step){.kind = CRAB_STEP_REMOVE, .key = crab_u64(i)};
    REQUIRE_STATUS(crab_apply(self->tree, steps, COUNT_OF(steps)), CRAB_NO_MEMORY);
}

static void save_again(host *self)
{
    save(self, 1);
}

Test(reclaim, releases_that_fail_to_write_do_not_nest_for_each_leaf)
{
    host h;
    host_open(&h, 3000);
    h.largest = 0;
    h.on_release = write_in_vain;
    write_in_vain(&h);
    REQUIRE_EQ(h.deepest, 4);
    REQUIRE_STATUS(crab_snapshot_get(h.snapshots[0], crab_u64(0), NULL), CRAB_EXPIRED);
    host_close(&h);
}

Test(reclaim, a_write_that_cannot_fit_returns_though_new_snapshots_keep_coming)
{
    host h;
    host_open(&h, 1);
    h.largest = 4096;
    h.on_release = save_again;
    write_in_vain(&h);
    REQUIRE(h.opened > 32);
    host_close(&h);
}

Test(reclaim, an_empty_batch_releases_nothing)
{
    host h;
    host_open(&h, 1);
    REQUIRE_OK(crab_apply(h.tree, NULL, 0));
    REQUIRE_EQ(h.deepest, 0);
    host_close(&h);
}
