#include "inside.h"

#include <pthread.h>
#include <sys/mman.h>

#define TINY(set)                                                                                  \
    {                                                                                              \
        .inline_limit = TINY_INLINE_LIMIT, .packed_leaf = 512, .packed_inner = 512,                \
        .leaf_capacity = 8, .fanout = 8, .widest_isa = (set)                                       \
    }

tuning tuned = TINY(ISAS - 1);
_Atomic unsigned long events_seen[LIBRARY_EVENTS];

void tune_tiny(isa set)
{
    tuned = (tuning)TINY(set);
}

void tune_roomy(isa set)
{
    tuned = (tuning){.inline_limit = MAX_INLINE_LIMIT,
                     .packed_leaf = 3072,
                     .packed_inner = 3072,
                     .leaf_capacity = USUAL_SPAN,
                     .fanout = MAX_CAPACITY,
                     .widest_isa = set};
}

isa next_isa(isa set)
{
    do
        set++;
    while (set < ISAS && !isa_runs(set));
    return set;
}

unsigned char *fence_new(void)
{
    const size_t size = FENCED_SIZE; /* a whole number of pages on any system */
    unsigned char *all = mmap(NULL, 3 * size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(all != MAP_FAILED && mprotect(all + size, size, PROT_READ | PROT_WRITE) == 0);
    return all + 2 * size;
}

static void *enrol_and_linger(void *barrier)
{
    slots_enrol();
    pthread_barrier_wait(barrier);
    return NULL;
}

/* Sums of stripes go only as far as the numbers that real threads have had. */
static void enrol_actors(void)
{
    pthread_t threads[ACTORS];
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, NULL, ACTORS);
    for (unsigned i = 0; i < ACTORS; i++)
        REQUIRE(pthread_create(&threads[i], NULL, enrol_and_linger, &barrier) == 0);
    for (unsigned i = 0; i < ACTORS; i++)
        pthread_join(threads[i], NULL);
    pthread_barrier_destroy(&barrier);
}

void act_as(size_t actor)
{
    if (!this_thread.enrolled)
        slots_enrol();
    if (slots_high_water() <= ACTORS)
        enrol_actors();
    this_thread.number = (unsigned)actor + 1;
}

static unsigned char mark_of(const loan *l)
{
    return (unsigned char)(scramble((uintptr_t)l->block) | 1);
}

void mark(const loan *l, size_t size)
{
    memset(l->block, mark_of(l), size);
}

void require_marked(const loan *l, size_t size)
{
    const unsigned char *bytes = l->block;
    REQUIRE(bytes[0] == mark_of(l) && memcmp(bytes, bytes + 1, size - 1) == 0);
}

node *first_leaf(const crab_tree *tree)
{
    node *n = tree->root;
    while (!is_leaf(n))
        n = node_child(tree, n, 0);
    return n;
}

static void count_below(census *seen, const crab_tree *tree, const node *n)
{
    bool excused = n != tree->root && node_is_underfull(tree, n);
    if (is_leaf(n)) {
        seen->brimming +=
            is_packed(tree) &&
            node_weight(tree, n) + packed_key_weight(tree, true, 0) > tree->leaf.budget;
        seen->excused_leaves += excused;
        return;
    }
    seen->excused_inner_nodes += excused;
    seen->only_children += n->count == 0;
    for (unsigned i = 0; is_packed(tree) && i < n->count; i++)
        seen->long_separators += packed_block(tree, n, i) != NULL;
    for (unsigned i = 0; i <= n->count; i++)
        count_below(seen, tree, node_child(tree, n, i));
}

void census_take(census *seen, const crab_tree *tree)
{
    count_below(seen, tree, tree->root);
}
