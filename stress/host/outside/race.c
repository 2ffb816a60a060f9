/* Real races of a user's own, which the tree must not hide from a race detector. Two threads take
 * turns by a relaxed flag, which orders nothing.
 *
 *     race late       a record is written after it was inserted
 *     race readers    both threads only read the tree, and so are not ordered by it */
#include "../expect.h"

#include <sched.h>

static crab_tree *tree;
static atomic_bool your_turn;
static bool late;
static long unguarded;

static void *go_first(void *unused)
{
    if (late)
        EXPECT(crab_insert(tree, crab_str("late"), (uintptr_t)&unguarded) == CRAB_OK);
    unguarded = 1;
    EXPECT(crab_get(tree, crab_str("early"), NULL) == CRAB_OK);
    atomic_store_explicit(&your_turn, true, memory_order_relaxed);
    return unused;
}

int main(int argc, char **argv)
{
    EXPECT(argc == 2 && crab_create(NULL, &tree) == CRAB_OK);
    late = strcmp(argv[1], "late") == 0;
    EXPECT(crab_insert(tree, crab_str("early"), (uintptr_t)&unguarded) == CRAB_OK);
    pthread_t other = start(go_first, NULL);
    while (!atomic_load_explicit(&your_turn, memory_order_relaxed))
        sched_yield();
    crab_value value;
    EXPECT(crab_get(tree, crab_str(late ? "late" : "early"), &value) == CRAB_OK);
    printf("%ld\n", *(long *)(uintptr_t)value);
    join(other);
    crab_destroy(tree);
    return 0;
}
