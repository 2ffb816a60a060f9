/* A release callback may suspend its fiber, and be resumed on another thread. */
#include "harness.h"

#include <stdlib.h>
#include <ucontext.h>

enum { KEYS = 400, STACK_SIZE = 1 << 18, RELEASES_A_HOP = 3 };

static struct {
    testbed in;
    ucontext_t fiber, carrier;
    bool in_fiber, finished;
    size_t retains, releases, hops;
} trip;

static void release(void *context, crab_value value)
{
    (void)context, (void)value;
    if (++trip.releases % RELEASES_A_HOP == 0 && trip.in_fiber)
        REQUIRE(swapcontext(&trip.fiber, &trip.carrier) == 0);
}

/* This is refused only if the call is on record with the thread that is running it now. */
static void require_on_record(void)
{
    if (trip.in_fiber)
        REQUIRE_STATUS(crab_get(trip.in.tree, trip.in.keys[0], NULL), CRAB_REENTERED);
}

static void *allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    require_on_record();
    return aligned_alloc(alignment, size);
}

static void deallocate(void *context, void *block, size_t size)
{
    (void)context, (void)size;
    require_on_record();
    free(block);
}

static void retain(void *context, crab_value value)
{
    (void)context, (void)value;
    require_on_record();
    trip.retains++;
}

static void carry(worker *self)
{
    (void)self;
    trip.in_fiber = true;
    REQUIRE(swapcontext(&trip.carrier, &trip.fiber) == 0);
    trip.in_fiber = false;
    trip.hops++;
    REQUIRE_SOUND(trip.in.tree); /* the fiber has left this thread in no call, and holds nothing */
}

static void prepare_fiber(void (*journey)(void))
{
    static _Alignas(16) char stack[STACK_SIZE];
    REQUIRE(getcontext(&trip.fiber) == 0);
    trip.fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    trip.fiber.uc_link = &trip.carrier;
    makecontext(&trip.fiber, journey, 0);
}

static void travel(void (*journey)(void))
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        crab_options options = thread_setup(i);
        options.retain = retain;
        options.release = release;
        options.allocate = allocate;
        options.deallocate = deallocate;
        memset(&trip, 0, sizeof trip);
        trip.in = testbed_open(options, KEYS);
        testbed_fill(&trip.in, 1);

        prepare_fiber(journey);
        while (!trip.finished) {
            if (trip.hops % 2)
                carry(NULL);
            else
                join_worker(start_worker(carry, NULL, 0));
        }
        REQUIRE(trip.hops > KEYS / RELEASES_A_HOP);
        testbed_close(&trip.in);
        REQUIRE_EQ(trip.releases, trip.retains);
    }
}

static void remove_everything(void)
{
    size_t removed;
    REQUIRE_OK(crab_remove_range(trip.in.tree, crab_all(), &removed));
    REQUIRE_EQ(removed, KEYS);
    trip.finished = true;
}

TEST(migration, remove_range_goes_on_with_whichever_thread_resumes_it)
{
    travel(remove_everything);
}

/* The first is closed with most of a batch still to release. */
static void walk_with_cursors(void)
{
    for (size_t steps = 1; steps <= KEYS; steps += KEYS - 1) {
        crab_cursor *cursor;
        crab_value value;
        REQUIRE_OK(crab_cursor_open(trip.in.tree, crab_all(), CRAB_ASCENDING, &cursor));
        for (size_t n = 0; n < steps; n++) {
            REQUIRE_OK(crab_cursor_next(cursor, NULL, &value));
            REQUIRE_EQ(value, n);
        }
        crab_cursor_close(cursor);
    }
    trip.finished = true;
}

TEST(migration, a_cursor_goes_on_with_whichever_thread_resumes_it)
{
    travel(walk_with_cursors);
}
