#include "harness.h"

#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { MOST_WORKERS = 256, POLL_MICROSECONDS = 50 };

void nap(unsigned microseconds)
{
    nanosleep(&(struct timespec){0, 1000L * microseconds}, NULL);
}

static void *worker_main(void *argument)
{
    worker *self = argument;
    POKE(self->kernel_id, gettid());
    self->run(self);
    POKE(self->done, true);
    return NULL;
}

worker *start_worker(job run, void *shared, unsigned index)
{
    static atomic_size_t started;
    worker *other = must_allocate(sizeof *other);
    other->shared = shared;
    other->index = index;
    other->random = rng_seeded(BUMP(started, 1));
    other->run = run;
    REQUIRE(pthread_create(&other->thread, NULL, worker_main, other) == 0);
    return other;
}

void join_worker(worker *other)
{
    REQUIRE(pthread_join(other->thread, NULL) == 0);
    free(other);
}

static bool is_asleep(worker *other)
{
    char path[64], state = '?';
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", PEEK(other->kernel_id));
    FILE *file = fopen(path, "r");
    if (!file)
        return false; /* not started yet, or gone */
    bool asleep = fscanf(file, "%*d (%*[^)]) %c", &state) == 1 && state == 'S';
    fclose(file);
    return asleep;
}

/* One sighting is not enough: a thread also sleeps for a moment on the locks of malloc. */
bool falls_asleep(worker *other)
{
    for (unsigned sightings = 0; sightings < 3 && !PEEK(other->done); nap(POLL_MICROSECONDS))
        sightings = is_asleep(other) ? sightings + 1 : 0;
    return !PEEK(other->done);
}

void run_workers(unsigned count, job run, void *shared)
{
    worker *all[MOST_WORKERS];
    REQUIRE(count <= MOST_WORKERS);
    for (unsigned i = 0; i < count; i++)
        all[i] = start_worker(run, shared, i);
    for (unsigned i = 0; i < count; i++)
        join_worker(all[i]);
}

static struct {
    job one_round;
    atomic_size_t rounds;
    atomic_bool stop;
} beside;

static void repeat_rounds(worker *self)
{
    do {
        beside.one_round(self);
        BUMP(beside.rounds, 1);
    } while (!PEEK(beside.stop));
}

size_t rounds_beside(void)
{
    return PEEK(beside.rounds);
}

void let_the_others_in(void)
{
    for (size_t since = rounds_beside(); rounds_beside() < since + 4;)
        nap(50);
}

void run_beside(unsigned leaders, job lead, unsigned others, job one_round, void *shared)
{
    worker *all[MOST_WORKERS];
    REQUIRE(others <= MOST_WORKERS);
    beside.one_round = one_round;
    POKE(beside.rounds, 0);
    POKE(beside.stop, false);
    for (unsigned i = 0; i < others; i++)
        all[i] = start_worker(repeat_rounds, shared, i);
    run_workers(leaders, lead, shared);
    POKE(beside.stop, true);
    for (unsigned i = 0; i < others; i++)
        join_worker(all[i]);
}

static _Thread_local gate *armed_gate;
static _Thread_local size_t passes_left;

void gate_arm(gate *at, size_t passes)
{
    armed_gate = at;
    passes_left = passes;
}

void pause_point(void)
{
    if (!armed_gate || passes_left-- > 0)
        return;
    POKE(armed_gate->reached, true);
    while (!PEEK(armed_gate->open))
        nap(POLL_MICROSECONDS);
    armed_gate = NULL;
}

bool gate_reached(gate *at, worker *other)
{
    while (!PEEK(at->reached) && !PEEK(other->done))
        nap(POLL_MICROSECONDS);
    return PEEK(at->reached);
}

void gate_open(gate *at)
{
    POKE(at->open, true);
}

bool pausing_visitor(void *context, crab_key key, crab_value value)
{
    (void)context, (void)key, (void)value;
    pause_point();
    return true;
}

static void *pausing_allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    pause_point();
    return aligned_alloc(alignment, size);
}

static void plain_deallocate(void *context, void *block, size_t size)
{
    (void)context, (void)size;
    free(block);
}

void use_pausing_allocator(crab_options *options)
{
    options->allocate = pausing_allocate;
    options->deallocate = plain_deallocate;
}

static void pausing_retain(void *context, crab_value value)
{
    (void)context, (void)value;
    pause_point();
}

static void ignore_release(void *context, crab_value value)
{
    (void)context, (void)value;
}

void use_pausing_retain(crab_options *options)
{
    options->retain = pausing_retain;
    options->release = ignore_release;
}

testbed testbed_open(crab_options options, size_t count)
{
    return (testbed){new_tree(&options), options, numbered_keys(options.key_kind, count), count};
}

void testbed_fill(const testbed *in, size_t step)
{
    size_t entries = (in->count + step - 1) / step;
    for (size_t i = 0; i < entries; i++) {
        size_t n = i * 7919 % entries * step; /* a prime stride reaches each entry once */
        REQUIRE_OK(crab_insert(in->tree, in->keys[n], n));
    }
}

void testbed_close(testbed *in)
{
    REQUIRE_SOUND(in->tree);
    crab_destroy(in->tree);
    free(in->keys);
}

crab_options thread_setup(unsigned index)
{
    static const unsigned setups[THREAD_SETUPS] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 13, 0, 5};
    crab_options options = setup(setups[index]);
    options.flags |= index < UNIQUE_SETUPS ? 0 : CRAB_DUPLICATES;
    return options;
}
