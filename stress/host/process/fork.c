/* fork catches other threads anywhere: in a latch, in the allocator, asleep, or getting slots. */
#include "plugin.h"

#include <sys/wait.h>

enum { FORKS = 100, WORKERS = 3, CHILD_SECONDS = 60 };

static crab_tree *tree;
static atomic_bool stop;
static atomic_uint visits;

/* When glibc reuses a stack, pthread_create frees the plugin's TLS block and only then forgets it.
 * A child forked in between frees it again. No code of the library runs under this lock. */
static pthread_mutex_t starting = PTHREAD_MUTEX_INITIALIZER;

static void *visit_a_while(void *number)
{
    for (int i = 0; i < 20; i++, visits++)
        visit(tree, (uintptr_t)number);
    return NULL;
}

static void *keep_starting_visitors(void *number)
{
    while (!stop) {
        pthread_mutex_lock(&starting);
        pthread_t visitor = start(visit_a_while, number);
        pthread_mutex_unlock(&starting);
        join(visitor);
    }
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
        pthread_mutex_lock(&starting);
        pid_t child = fork();
        pthread_mutex_unlock(&starting);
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

/* ---- A reader that the child lacks ---- */

static struct {
    _Alignas(4096) char bytes[1 << 20];
    size_t used;
} pool;
static atomic_bool pausing, paused;

static void *take_from_pool(void *context, size_t size, size_t alignment)
{
    (void)context;
    size_t at = (pool.used + alignment - 1) / alignment * alignment;
    pool.used = at + size;
    EXPECT(pool.used <= sizeof pool.bytes);
    return pool.bytes + at;
}

static void leave_in_pool(void *context, void *block, size_t size)
{
    (void)context, (void)block, (void)size;
}

static void pause_if_asked(void *context, crab_value value)
{
    (void)context, (void)value;
    for (paused = pausing; pausing;)
        usleep(100);
}

/* Each of these trees lies where the last one did. */
static crab_tree *pooled_tree(void)
{
    crab_options options = CRAB_OPTIONS_INIT;
    options.key_kind = CRAB_KEY_U64;
    options.allocate = take_from_pool;
    options.deallocate = leave_in_pool;
    options.retain = options.release = pause_if_asked;
    pool.used = 0;
    crab_tree *made;
    EXPECT(crab_create(&options, &made) == CRAB_OK);
    EXPECT(crab_insert(made, crab_u64(0), 0) == CRAB_OK);
    return made;
}

/* Then readers hold the leaf by their slots, and a writer looks through everyone's. */
static void read_until_biased(void)
{
    for (int i = 0; i < 10000; i++)
        EXPECT(crab_get(tree, crab_u64(0), NULL) == CRAB_OK);
}

static void *pause_in_a_read(void *unused)
{
    crab_value value;
    read_until_biased();
    pausing = true;
    EXPECT(crab_get(tree, crab_u64(0), &value) == CRAB_OK);
    return unused;
}

void fork_past_a_reader(void)
{
    tree = pooled_tree();
    pthread_t reader = start(pause_in_a_read, NULL);
    while (!paused)
        usleep(100);
    pid_t child = fork();
    EXPECT(child >= 0);
    if (child == 0) {
        alarm(CHILD_SECONDS);
        pausing = false;
        EXPECT(pooled_tree() == tree);
        read_until_biased();
        EXPECT(crab_insert(tree, crab_u64(1), 1) == CRAB_OK);
        verify_and_destroy(tree);
        _exit(0);
    }
    int status;
    EXPECT(waitpid(child, &status, 0) == child);
    EXPECT(WIFEXITED(status) && WEXITSTATUS(status) == 0);
    pausing = false;
    join(reader);
    verify_and_destroy(tree);
}
