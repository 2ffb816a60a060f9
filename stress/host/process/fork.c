/* fork catches other threads anywhere: in a latch, in the allocator, asleep, or getting slots. */
#include "plugin.h"

#include <sys/wait.h>

enum { FORKS = 100, WORKERS = 3, CHILD_SECONDS = 60 };

static crab_tree *tree;
static atomic_bool stop;
static atomic_uint visits;

static void *visit_a_while(void *number)
{
    for (int i = 0; i < 20; i++, visits++)
        visit(tree, (uintptr_t)number);
    return NULL;
}

static void *keep_starting_visitors(void *number)
{
    while (!stop)
        join(start(visit_a_while, number));
    return NULL;
}

static void be_the_child(const crab_tree *inherited, crab_tree *idle)
{
    alarm(CHILD_SECONDS);
    tree = resident_tree();
    EXPECT(tree != inherited);
    pthread_t other = start(visit_a_while, (void *)1);
    visit_a_while(NULL);
    join(other);
    close_resident_tree(tree);

    /* A tree on which no call was running came over whole. */
    visit(idle, 0);
    close_resident_tree(idle);
    _exit(0);
}

void forks(void)
{
    crab_tree *idle = resident_tree();
    tree = resident_tree();
    pthread_t workers[WORKERS];
    for (uintptr_t i = 0; i < WORKERS; i++)
        workers[i] = start(keep_starting_visitors, (void *)i);
    for (int i = 0; i < FORKS; i++) {
        for (unsigned seen = visits; visits == seen;)
            usleep(100);
        pid_t child = fork();
        EXPECT(child >= 0);
        if (child == 0)
            be_the_child(tree, idle);
        int status;
        EXPECT(waitpid(child, &status, 0) == child);
        EXPECT(WIFEXITED(status) && WEXITSTATUS(status) == 0);
    }
    stop = true;
    for (int i = 0; i < WORKERS; i++)
        join(workers[i]);
    close_resident_tree(tree);
    close_resident_tree(idle);
}
