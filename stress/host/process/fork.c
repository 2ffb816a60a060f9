/* fork catches other threads anywhere: in a latch, in the allocator, asleep, or getting slots. */
#include "plugin.h"

#include <sys/syscall.h>
#include <sys/wait.h>

enum { FORKS = 100, WORKERS = 3, CHILD_SECONDS = 60 };

static crab_tree *tree;
static atomic_bool stop;
static atomic_uint visits;

/* When glibc reuses a stack, pthread_create frees the plugin's TLS block and only then forgets it.
 * A child forked in between frees it again. No code of the library runs under this lock. */
static pthread_mutex_t starting = PTHREAD_MUTEX_INITIALIZER;

static void expect_success_of(pid_t child)
{
    int status;
    EXPECT(waitpid(child, &status, 0) == child);
    EXPECT(WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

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

static void use_a_new_tree(void)
{
    const crab_tree *inherited = tree;
    tree = resident_tree();
    EXPECT(tree != inherited);
    pthread_t other = start(visit_a_while, (void *)1);
    visit_a_while(NULL);
    join(other);
    close_resident_tree(tree);
}

static void be_the_child(crab_tree *idle)
{
    alarm(CHILD_SECONDS);
    use_a_new_tree();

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
            be_the_child(idle);
        expect_success_of(child);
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

/* Then readers hold the leaf by their slots, and a writer looks through the sharers'. */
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
    expect_success_of(child);
    pausing = false;
    join(reader);
    verify_and_destroy(tree);
}

/* ---- Parked threads that the child lacks ----
 * The parking lot queues them by the address of their latch. If the child's still did, the release
 * of a new latch at that address would wake a writer that is gone, and leave its own asleep. */

enum { SLEEPERS = 6 };

typedef struct sleeper {
    pthread_t thread;
    _Atomic long id; /* the kernel's */
    bool writes;
} sleeper;

typedef struct queue {
    pthread_t holder;
    sleeper sleepers[SLEEPERS];
} queue;

static void *pause_in_a_write(void *unused)
{
    crab_value old;
    pausing = true;
    EXPECT(crab_put(tree, crab_u64(0), 1, &old) == CRAB_REPLACED && old == 0);
    return unused;
}

static void *wait_for_the_leaf(void *argument)
{
    sleeper *self = argument;
    crab_value value;
    self->id = syscall(SYS_gettid);
    EXPECT(self->writes ? crab_put(tree, crab_u64(0), 2, &value) == CRAB_REPLACED
                        : crab_get(tree, crab_u64(0), &value) == CRAB_OK);
    EXPECT(value > 0);
    return NULL;
}

static bool is_asleep(const sleeper *s)
{
    char path[64], state;
    snprintf(path, sizeof path, "/proc/self/task/%ld/stat", s->id);
    FILE *file = fopen(path, "r");
    EXPECT(file && fscanf(file, "%*d (%*[^)]) %c", &state) == 1);
    fclose(file);
    return state == 'S';
}

/* Makes a tree, and parks readers and writers behind a writer that is paused in its only leaf. */
static void form_queue(queue *q)
{
    pausing = false;
    tree = pooled_tree();
    q->holder = start(pause_in_a_write, NULL);
    while (!paused)
        usleep(100);
    for (int i = 0; i < SLEEPERS; i++) {
        sleeper *s = &q->sleepers[i];
        s->id = 0;
        s->writes = i % 3 > 0;
        s->thread = start(wait_for_the_leaf, s);
        while (!s->id || !is_asleep(s))
            usleep(100);
    }
}

static void dissolve_queue(const queue *q)
{
    pausing = false;
    join(q->holder);
    for (int i = 0; i < SLEEPERS; i++)
        join(q->sleepers[i].thread);
    verify_and_destroy(tree);
}

void fork_past_sleepers(void)
{
    queue q;
    form_queue(&q);
    pid_t child = fork();
    EXPECT(child >= 0);
    if (child == 0) {
        alarm(CHILD_SECONDS);
        const crab_tree *inherited = tree;
        form_queue(&q);
        EXPECT(tree == inherited);
        dissolve_queue(&q);
        use_a_new_tree();
        _exit(0);
    }
    expect_success_of(child);
    dissolve_queue(&q);
}
