/* Cores as threads: their storage, their sleeping and waking, and their clocks. */
#include "check.h"
#include "instructions.h"

#include <errno.h>

enum { CROWD = 8, ROUNDS = 50, WAKE_AT = 10 * US };

static _Thread_local unsigned own_number;
static pthread_key_t own_line;

static void fill_storage(unsigned id)
{
    own_number = id;
    pthread_setspecific(own_line, &lines[id]);
}

static void check_storage(unsigned id)
{
    idle_until(US);
    CHECK_EQUAL(own_number, id);
    CHECK_EQUAL((cache_line *)pthread_getspecific(own_line) - lines, id);
}

static void test_storage(void)
{
    pthread_key_create(&own_line, NULL);
    own_number = CROWD;
    for (unsigned id = 0; id < CROWD; id++)
        scheduler_call_untimed(id, fill_storage);
    run_on(CROWD, check_storage);
    CHECK_EQUAL(own_number, CROWD);
}

static void wait_alone(unsigned id)
{
    uint32_t *word = &lines[id].plain;
    CHECK_TAKES(CHECK_EQUAL(do_wait(word, 1, NULL), -1), COST_SYSCALL);
    CHECK_EQUAL(errno, EAGAIN);
    struct timespec span = {.tv_sec = 2, .tv_nsec = 300}, time;
    CHECK_TAKES(CHECK_EQUAL(do_wait(word, 0, &span), -1), 2e12 + 300 * NS + COST_TIMER_SLACK);
    CHECK_EQUAL(errno, ETIMEDOUT);
    CHECK_TAKES(do_read_clock(&time), COST_CLOCK);
    CHECK_EQUAL(time.tv_sec, 2);
    CHECK_EQUAL(time.tv_nsec * NS, 300 * NS + COST_SYSCALL + COST_TIMER_SLACK + COST_CLOCK);
}

/* Core 0 wakes nobody, then core 1, then cores 2 and 3. It pays for each call and each sleeper. */
static void wake_in_turn(unsigned id)
{
    static const int charges_before_waking[] = {0, 3, 5, 6};
    if (id == 0) {
        idle_until(WAKE_AT);
        CHECK_EQUAL(do_wake(&lines[1].plain, CROWD), 0);
        CHECK_EQUAL(do_wake(&lines[0].plain, 1), 1);
        CHECK_EQUAL(do_wake(&lines[0].plain, CROWD), 2);
    } else {
        CHECK_EQUAL(do_wait(&lines[0].plain, 0, id == 2 ? &(struct timespec){1, 0} : NULL), 0);
        CHECK_EQUAL(running->now,
                    WAKE_AT + charges_before_waking[id] * COST_SYSCALL + COST_WAKE_UP);
    }
}

static void sleep_unless_first(unsigned id)
{
    if (id > 0)
        do_wait(&lines[0].plain, 0, NULL);
}

static void add_slowly(unsigned id)
{
    (void)id;
    for (int i = 0; i < ROUNDS; i++) {
        uint32_t seen = do_load(&lines[0].plain);
        do_yield();
        do_store(&lines[0].plain, seen + 1);
    }
}

static void add_slowly_under_mutex(unsigned id)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    do_lock(&mutex);
    add_slowly(id);
    do_unlock(&mutex);
}

void test_threads(void)
{
    test_storage();
    run_on(1, wait_alone);
    run_on(4, wake_in_turn);
    CHECK_EQUAL(machine_run(&(machine){2, COST_USUAL_TRANSFER, false}, sleep_unless_first), false);

    run_on(CROWD, add_slowly); /* the cores do interleave, and lose each other's updates */
    CHECK_BETWEEN(lines[0].plain, ROUNDS, 2 * ROUNDS);
    run_on(CROWD, add_slowly_under_mutex);
    CHECK_EQUAL(lines[0].plain, CROWD * ROUNDS);
}
