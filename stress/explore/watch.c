#include "watch.h"

#include "events.h"
#include "failure.h"
#include "handover.h"
#include "node/node.h"
#include "node/shape.h"

#include <inttypes.h>

typedef struct holder {
    const chunk *awaited;
    const chunk *touched; /* by its latest step in any */
    chunk *root;          /* that its hold of a root latch covers, or NULL */
    chunk *dropping;      /* held until the release's first step, which comes next */
    int dropping_mode;
} holder;

static crab_tree *watched;
static holder holders[MAX_THREADS + 1];

static bool is_top(const chunk *b)
{
    _Static_assert(offsetof(crab_tree, root_latch) == 0, "a root latch has its tree's address");
    return b->role == TOP;
}

bool watch_is_leaf(const chunk *b)
{
    return b->role == NODE && is_leaf(chunk_bytes(b));
}

static chunk *live_node(const void *n)
{
    chunk *b = chunk_at(n);
    if (!b || chunk_bytes(b) != n)
        fail("use after free", "thread %d latches what is not a node", running);
    if (b->freed)
        fail("use after free", "thread %d latches node %td, which is freed", running, b - chunks);
    return b;
}

/* ---- Memory ---- */

/* Nodes are asked for with a lesser alignment. */
static bool is_for_a_tree(size_t size, size_t alignment)
{
    return size == sizeof(crab_tree) + INLINE_LEAF_SIZE && alignment == _Alignof(crab_tree);
}

/* A tree's block is two chunks: the tree, and its inline leaf. */
void *watch_allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    chunk *b = chunks_allocate(size, alignment);
    if (is_for_a_tree(size, alignment)) {
        chunks_cut_last(sizeof(crab_tree));
        b->role = TOP;
        handover_allocate(b + 1);
    }
    handover_allocate(b);
    return chunk_bytes(b);
}

static void free_chunk(void *address, size_t size)
{
    const chunk *b = chunks_free(address, size);
    if (chunk_is_held(b))
        fail("use after free", "node %td is freed while it is held", b - chunks);
    handover_free(b);
}

void watch_deallocate(void *context, void *address, size_t size)
{
    (void)context;
    const chunk *b = chunk_at(address);
    if (address == watched)
        free_chunk(&watched->snapshot_latch, arena.inset->size);
    if (b && is_top(b)) {
        events_note_tree_freed(b);
        free_chunk(inline_leaf(address), size - b->size);
        size = b->size;
    }
    free_chunk(address, size);
}

void watch_tree(crab_tree *tree)
{
    watched = tree;
    chunks_inset(&tree->snapshot_latch, sizeof(latch))->role = SNAPSHOT_LIST;
    memset(holders, 0, sizeof holders);
}

/* ---- Shadows: each node as its last writer left it ---- */

static void take_shadow(chunk *b)
{
    b->latched = true;
    if (b->role == SNAPSHOT_LIST)
        ((crab_tree *)chunk_shadow(chunks))->newest = watched->newest;
    else
        memcpy(chunk_shadow(b), chunk_bytes(b), is_top(b) ? CACHE_LINE : b->size);
}

/* The atomics at the start of a node change without its latch. */
static bool has_changed(const chunk *b)
{
    if (b->role == SNAPSHOT_LIST)
        return ((crab_tree *)chunk_shadow(chunks))->newest != watched->newest;
    if (is_top(b)) {
        const crab_tree *was = chunk_shadow(b), *tree = chunk_bytes(b);
        return was->root != tree->root || was->root_level != tree->root_level;
    }
    size_t from = offsetof(node, next);
    return memcmp((char *)chunk_shadow(b) + from, (char *)chunk_bytes(b) + from, b->size - from);
}

static void check_shadow(chunk *b)
{
    if (!b->latched)
        take_shadow(b);
    else if (has_changed(b))
        fail("unlatched write", "thread %d finds node %td not as its last writer released it",
             running, b - chunks);
}

/* ---- Holds ---- */

void watch_await(const void *l)
{
    events_note_await(holders[running].awaited = live_node(l));
}

const chunk *watch_sleep(void)
{
    return holders[running].awaited = holders[running].touched;
}

const chunk *watch_awaited(int thread)
{
    return holders[thread].awaited;
}

static void enter(chunk *b, int mode)
{
    for (int other = 0; other < MODES; other++) {
        if (b->holders[other] && !modes_share(mode, other))
            fail("exclusion", "thread %d enters node %td to %s, while thread %d holds it to %s",
                 running, b - chunks, mode_name(mode), __builtin_ctz(b->holders[other]),
                 mode_name(other));
    }
    check_shadow(b);
    handover_hold(b, mode);
    b->holders[mode] |= 1U << running;
    b->depth[running]++;
}

static void leave(chunk *b, int mode)
{
    if (!(b->holders[mode] & 1U << running))
        fail("exclusion", "thread %d releases node %td, which it does not hold to %s", running,
             b - chunks, mode_name(mode));
    if (mode == LATCH_EXCLUSIVE)
        take_shadow(b);
    else
        check_shadow(b);
    if (--b->depth[running] == 0)
        b->holders[mode] &= ~(1U << running);
}

void watch_hold(const void *l, int mode)
{
    holder *self = &holders[running];
    chunk *b = live_node(l);
    if (tracing && running != DIRECTOR)
        printf("       %*s  holds %s to %s\n", 4 * running, "", watch_name(l), mode_name(mode));
    enter(b, mode);
    self->awaited = NULL;
    const crab_tree *tree = is_top(b) ? l : NULL;
    if (tree && (self->root = tree->root_level > 0 ? live_node(tree->root) : NULL))
        enter(self->root, mode);
    if (watch_is_leaf(b))
        events_note_leaf(b, mode);
}

void watch_drop(const void *l, int mode)
{
    holder *self = &holders[running];
    chunk *b = self->dropping = live_node(l);
    self->dropping_mode = mode;
    handover_drop(b, mode);
    if (is_top(b) && self->root)
        handover_drop(self->root, mode);
    if (mode == LATCH_EXCLUSIVE && is_top(b))
        events_note_new_root(chunk_shadow(b), l);
    else if (mode == LATCH_EXCLUSIVE && watch_is_leaf(b))
        events_note_rewrite(chunk_shadow(b), chunk_bytes(b));
}

/* ---- Steps ---- */

static bool is_value(const chunk *b, const void *address)
{
    return b && b->latched && b->role == NODE &&
           (const unsigned char *)address >= ((node *)chunk_bytes(b))->body;
}

void watch_step(const void *address, const char *site)
{
    holder *self = &holders[running];
    const chunk *b = chunk_at(address);
    if (b && b->freed)
        fail("use after free", "thread %d touches freed node %td in %s", running, b - chunks, site);
    if (b)
        handover_touch(self->touched = b);
    if (self->dropping) {
        leave(self->dropping, self->dropping_mode);
        if (is_top(self->dropping) && self->root)
            leave(self->root, self->dropping_mode);
        self->dropping = NULL;
    }
    if (is_value(b, address) && b->depth[running] == 0)
        fail("exclusion", "thread %d uses a value of node %td, which it does not hold", running,
             b - chunks);
}

void watch_write(const void *address, size_t size)
{
    const chunk *b = chunk_at(address);
    if (is_value(b, address) && (b->holders[LATCH_OVERWRITE] & 1U << running))
        memcpy((char *)chunk_shadow(b) + ((const char *)address - (char *)chunk_bytes(b)), address,
               size);
}

void watch_check_holds_nothing(const char *deed)
{
    for (const chunk *b = chunks, *end = b + chunks_count(); b < end; b++)
        if (b->depth[running] > 0)
            fail("held up", "thread %d %s while it holds %s", running, deed,
                 watch_name(chunk_bytes(b)));
}

void watch_check_idle(void)
{
    const uint64_t busy =
        LATCH_READERS | LATCH_SCANNERS | LATCH_PENDING | LATCH_CLOSED | LATCH_PARKED;
    for (const chunk *b = chunks, *end = b + chunks_count(); b < end; b++) {
        if (!b->latched || b->freed)
            continue;
        latch *l = chunk_bytes(b);
        uint32_t pins = b->role == NODE ? ((node *)l)->pins : 0;
        if ((l->word & busy) || pins)
            fail("latch not idle", "node %td: word %#" PRIx64 ", pins %#x", b - chunks,
                 (uint64_t)l->word, pins);
        if (is_top(b) && account_is_rebalancing(&((crab_tree *)l)->heap.account))
            fail("latch not idle", "a call still counts as rebalancing tree %td", b - chunks);
    }
}

/* ---- Reports ---- */

const char *watch_name(const void *address)
{
    static char name[48];
    const chunk *b = chunk_at(address);
    if (!b)
        return "the slots or the parking lot";
    if (b < chunks + 2)
        return is_top(b) ? "the root latch" : "the inline leaf";
    if (b->role == SNAPSHOT_LIST)
        return "the list of snapshots";
    const char *kind = b->freed           ? "freed node"
                       : is_top(b)        ? "private root latch"
                       : !b->latched      ? "block"
                       : watch_is_leaf(b) ? "leaf"
                                          : "inner node";
    snprintf(name, sizeof name, "%s %td", kind, b - chunks);
    return name;
}

void watch_describe(char *text, size_t size, thread_set threads)
{
    FILE *out = fmemopen(text, size, "w");
    if (!out)
        give_up("out of memory");
    for (; threads; threads &= threads - 1) {
        int thread = __builtin_ctz(threads);
        const chunk *awaited = holders[thread].awaited;
        fprintf(out, "\n  thread %d awaits %s", thread,
                awaited ? watch_name(chunk_bytes(awaited)) : "no latch");
        for (const chunk *b = chunks; b < chunks + chunks_count(); b++)
            for (int mode = 0; mode < MODES; mode++)
                if (b->holders[mode] & 1U << thread)
                    fprintf(out, ", holds %s to %s", watch_name(chunk_bytes(b)), mode_name(mode));
    }
    fclose(out);
    text[size - 1] = '\0';
}
