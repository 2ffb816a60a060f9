/* The time of single instructions, in each state of a line, and the profile's account of it. */
#include "../profile.h"
#include "check.h"
#include "instructions.h"

enum { COLD_LOAD = COST_ACCESS + COST_MEMORY, MOVED_LOAD = COST_ACCESS + COST_USUAL_TRANSFER };

static void miss_then_hit(unsigned id)
{
    uint32_t on_stack = id;
    CHECK_TAKES(do_load(&lines[0].plain), COLD_LOAD);
    CHECK_TAKES(do_load(&lines[0].plain), COST_ACCESS);
    CHECK_TAKES(do_add(&lines[0].atomic), COST_ACCESS + COST_ATOMIC);
    CHECK_TAKES(do_load(&on_stack), COST_ACCESS);
}

static void overlap_misses(unsigned id)
{
    CHECK_TAKES(do_store(&lines[0].plain, id), COST_ACCESS);
    CHECK_TAKES(do_fence(), COST_MEMORY + COST_ATOMIC);

    do_prefetch(&lines[1]);
    do_prefetch(&lines[2]);
    CHECK_TAKES(do_load(&lines[2].plain), COST_MEMORY);
    CHECK_TAKES(do_load(&lines[1].plain), COST_ACCESS);

    /* Two equal strides make a pattern. */
    CHECK_TAKES(do_load(&lines[10].plain), COLD_LOAD);
    CHECK_TAKES(do_load(&lines[13].plain), COLD_LOAD);
    CHECK_TAKES(do_load(&lines[16].plain), COST_ACCESS + (double)COST_MEMORY / STRIDE_OVERLAP);

    /* One wait for both lines of the source, and none for those of the target. */
    CHECK_TAKES(do_copy(&lines[40], &lines[30], 2 * sizeof *lines), COLD_LOAD + 2 * COST_ACCESS);
}

/* Core 0 writes, 1 and 2 read, 3 writes, and all that were before it must fetch the line again. */
static void pass_line_round(unsigned id)
{
    static const picos first_access[] = {COLD_LOAD + COST_ATOMIC, MOVED_LOAD,
                                         COST_ACCESS + COST_SHARED_CACHE, MOVED_LOAD + COST_ATOMIC};
    idle_until((1 + id) * US);
    CHECK_TAKES(id % 3 == 0 ? do_add(&lines[0].atomic) : (void)do_load(&lines[0].plain),
                first_access[id]);
    idle_until((11 + id) * US);
    CHECK_TAKES(do_load(&lines[0].plain), id == 0   ? MOVED_LOAD
                                          : id == 3 ? COST_ACCESS
                                                    : COST_ACCESS + COST_SHARED_CACHE);
}

static void prefetch_then_write(unsigned id)
{
    if (id == 0) {
        do_store(&lines[0].plain, 1);
        do_store(&lines[1].plain, 1);
        return;
    }
    do_prefetch_to_write(&lines[0]);
    do_prefetch(&lines[1]);
    idle_until(US);
    CHECK_TAKES(do_add(&lines[0].atomic), COST_ACCESS + COST_ATOMIC);
    CHECK_TAKES(do_add(&lines[1].atomic), MOVED_LOAD + COST_ATOMIC);
}

static void overflow_private_cache(unsigned id)
{
    static cache_line many[8 << PRIVATE_CACHE_BITS];
    do_load(&many[id].plain);
    for (size_t i = 1; i < sizeof many / sizeof *many; i++)
        do_prefetch(&many[i]);
    CHECK_TAKES(do_load(&many[id].plain), COST_ACCESS + COST_SHARED_CACHE);
}

static void wait_in_three_ways(unsigned id)
{
    do_load(&lines[id].plain);
    for (int i = 0; i < 10; i++)
        do_pause();
    do_yield();
}

static void test_profile(void)
{
    const picos opens = 50 * NS; /* in the middle of the load */
    profile waits;
    profile_reset(opens, NEVER);
    run_on(1, wait_in_three_ways);
    profile_collect(&waits);
    CHECK_EQUAL(waits.by_cause[WAIT_CACHE], COLD_LOAD - opens);
    CHECK_EQUAL(waits.by_cause[WAIT_SPIN], 10 * COST_PAUSE);
    CHECK_EQUAL(waits.by_cause[WAIT_SYSCALL], COST_SYSCALL);
    CHECK_EQUAL(waits.by_cause[WAIT_SLEEP], 0);
    CHECK_EQUAL(waits.sites[1].time, 10 * COST_PAUSE);
    CHECK_BETWEEN(waits.sites[1].address - (uintptr_t)do_pause, 1, 32);
    CHECK_EQUAL(waits.sites[3].time, 0);
}

void test_latencies(void)
{
    run_on(1, miss_then_hit);
    run_on(1, overlap_misses);
    run_on(4, pass_line_round);
    run_on(2, prefetch_then_write);
    run_on(1, overflow_private_cache);
    test_profile();
}
