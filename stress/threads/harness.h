/* Threaded tests have a main of their own, as Criterion cannot run under ThreadSanitizer.
 *
 * No test asserts how fast anything is. One that must not block just makes its calls, and the
 * watchdog fails it if they never return. Flags and counters are relaxed, so that they lend the
 * tree no ordering that would hide a race from the sanitizer. */
#ifndef THREADS_HARNESS_H
#define THREADS_HARNESS_H

#include "support/basics.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct test {
    const char *name;
    void (*run)(void);
    struct test *next;
} test;

void register_test(test *added);

#define TEST(topic, name)                                                                          \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        static test entry = {#topic "/" #name, name, NULL};                                        \
        register_test(&entry);                                                                     \
    }                                                                                              \
    static void name(void)

#define PEEK(atomic) atomic_load_explicit(&(atomic), memory_order_relaxed)
#define POKE(atomic, value) atomic_store_explicit(&(atomic), value, memory_order_relaxed)
#define BUMP(atomic, by) atomic_fetch_add_explicit(&(atomic), by, memory_order_relaxed)

void nap(unsigned microseconds);

/* ---- Threads ---- */

typedef struct worker worker;
typedef void (*job)(worker *self);

struct worker {
    void *shared;   /* the test's own state */
    unsigned index; /* among those started together */
    rng random;
    job run;
    pthread_t thread;
    atomic_int kernel_id;
    atomic_bool done;
};

worker *start_worker(job run, void *shared, unsigned index);
void join_worker(worker *other);
/* Waits until the worker is asleep in the kernel, and returns true, or is done. */
bool falls_asleep(worker *other);

/* Runs count workers at once, and waits for them all. */
void run_workers(unsigned count, job run, void *shared);

/* Runs the leading workers to their end, and the others over and over meanwhile. The leaders can
 * pace themselves by rounds_beside, so that the two really overlap whatever the scheduler does. */
void run_beside(unsigned leaders, job lead, unsigned others, job one_round, void *shared);
size_t rounds_beside(void);
/* Waits until the others have made a few more rounds. */
void let_the_others_in(void);

/* ---- Pausing a thread inside a callback ---- */

typedef struct gate {
    atomic_bool reached, open;
} gate;

/* The calling thread's call of pause_point, after this many that pass, waits for gate_open. */
void gate_arm(gate *at, size_t passes);
void pause_point(void);
/* Waits until the worker is paused at the gate, and returns true, or is done. */
bool gate_reached(gate *at, worker *other);
void gate_open(gate *at);

/* Callbacks that hold a pause_point. */
bool pausing_visitor(void *context, crab_key key, crab_value value);
void use_pausing_allocator(crab_options *options);
void use_pausing_retain(crab_options *options);

/* ---- Trees ---- */

/* A tree, and the keys that a test uses on it. By custom entry n has keys[n] and the value n. */
typedef struct testbed {
    crab_tree *tree;
    crab_options options;
    crab_key *keys;
    size_t count;
} testbed;

testbed testbed_open(crab_options options, size_t count);
/* Inserts entries 0, step, 2 * step, ..., in the same scattered order every time. */
void testbed_fill(const testbed *in, size_t step);
/* Verifies the tree, and destroys it. */
void testbed_close(testbed *in);

/* Byte keys and numbers in each size of node, and then the other kinds and duplicates in tiny
 * ones. Only the first UNIQUE_SETUPS have one value a key. */
enum { UNIQUE_SETUPS = 10, THREAD_SETUPS = 12 };
crab_options thread_setup(unsigned index);

#endif
