/* Threads that the library never hears of until they call it. */
#include "plugin.h"

#include <limits.h>

static crab_tree *tree;
static pthread_barrier_t all_here;

static void *visit_in_a_crowd(void *number)
{
    for (int round = 0; round < 3; round++) {
        visit(tree, (uintptr_t)number);
        pthread_barrier_wait(&all_here);
    }
    return NULL;
}

void live_threads(void)
{
    enum { THREADS = NATIVE ? 1000 : 200 };
    static pthread_t threads[THREADS];
    tree = resident_tree();
    EXPECT(pthread_barrier_init(&all_here, NULL, THREADS) == 0);
    for (uintptr_t i = 0; i < THREADS; i++)
        threads[i] = start(visit_in_a_crowd, (void *)i);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
    pthread_barrier_destroy(&all_here);
    close_resident_tree(tree);
}

static void *visit_once(void *number)
{
    visit(tree, (uintptr_t)number);
    return NULL;
}

static void come_and_go(unsigned count, void *(*run)(void *))
{
    enum { AT_ONCE = 4 };
    for (uintptr_t i = 0; i < count; i += AT_ONCE) {
        pthread_t threads[AT_ONCE];
        for (uintptr_t j = 0; j < AT_ONCE; j++)
            threads[j] = start(run, (void *)(i + j));
        for (int j = 0; j < AT_ONCE; j++)
            join(threads[j]);
    }
}

/* Slots that were never recycled would come to 25 MB. */
void brief_threads(void)
{
    tree = resident_tree();
    come_and_go(1000, visit_once);
    long before = resident_bytes();
    come_and_go(NATIVE ? 100000 : 200, visit_once);
    expect_level_memory(before);
    close_resident_tree(tree);
}

/* ---- Calls while a thread exits ---- */

/* Sanitizers take their own state down in the last round. */
enum { EXIT_ROUNDS = PTHREAD_DESTRUCTOR_ITERATIONS - !NATIVE };

static pthread_key_t farewell_key;
static _Thread_local int rounds_left;
static atomic_int farewells;

/* Asks to be run again, so that it also runs after the library's own destructor. */
static void farewell(void *number)
{
    visit(tree, (uintptr_t)number);
    farewells++;
    if (--rounds_left > 0)
        EXPECT(pthread_setspecific(farewell_key, number) == 0);
}

static void *leave_with_farewell(void *argument)
{
    uintptr_t number = (uintptr_t)argument + 1;
    if (number % 2) /* the others make their first call ever from the destructor */
        visit(tree, number);
    rounds_left = EXIT_ROUNDS;
    EXPECT(pthread_setspecific(farewell_key, (void *)number) == 0);
    return NULL;
}

void exit_destructors(void)
{
    enum { THREADS = NATIVE ? 2000 : 200 };
    tree = resident_tree();
    EXPECT(pthread_key_create(&farewell_key, farewell) == 0);
    come_and_go(THREADS, leave_with_farewell);
    EXPECT(farewells == THREADS * EXIT_ROUNDS);
    pthread_key_delete(farewell_key);
    close_resident_tree(tree);
}
