/* Signals, with no SA_RESTART, at a thread that waits for a latch held by a callback. */
#include "plugin.h"

#include <errno.h>
#include <signal.h>

enum { SIGNALS = 50, CALLERS_ERRNO = EDOM };

#define KEY crab_str("key")

static crab_tree *tree;
static atomic_int handled;
static atomic_bool returned;
static pthread_t waiter;

static void count_signal(int number)
{
    (void)number;
    handled++;
}

static void *wait_to_read(void *unused)
{
    crab_value value;
    errno = CALLERS_ERRNO;
    EXPECT(crab_get(tree, KEY, &value) == CRAB_OK && value == 1);
    EXPECT(errno == CALLERS_ERRNO);
    returned = true;
    return unused;
}

static void *wait_to_write(void *unused)
{
    errno = CALLERS_ERRNO;
    EXPECT(crab_put(tree, KEY, 0, NULL) == CRAB_REPLACED);
    EXPECT(errno == CALLERS_ERRNO);
    returned = true;
    return unused;
}

static void *read_waits(void *waits)
{
    *(uint64_t *)waits = stats_of(tree).latch_waits;
    return NULL;
}

/* By another thread, since a callback may not call its own tree. */
static uint64_t waits_so_far(void)
{
    uint64_t waits = 0;
    join(start(read_waits, &waits));
    return waits;
}

/* Entry and return: inside a callback, so the latch of the only leaf is held. */
static void pester(void *(*wait)(void *))
{
    uint64_t earlier = waits_so_far();
    returned = false;
    waiter = start(wait, NULL);
    while (waits_so_far() == earlier) {
        EXPECT(!returned);
        usleep(100);
    }
    int before = handled;
    for (int i = 0; i < SIGNALS; i++) {
        usleep(500);
        EXPECT(pthread_kill(waiter, SIGUSR1) == 0);
        /* ThreadSanitizer holds a signal back until the waiter next enters its runtime. */
        while (NATIVE && handled == before + i)
            usleep(100);
        EXPECT(!returned);
    }
}

static crab_action pester_a_reader(void *context, bool found, crab_value *value)
{
    (void)context;
    EXPECT(found);
    pester(wait_to_read);
    *value = 1;
    return CRAB_STORE;
}

static bool pester_a_writer(void *context, crab_key key, crab_value value)
{
    (void)context;
    (void)key;
    (void)value;
    pester(wait_to_write);
    return false;
}

static _Thread_local bool pester_next_comparison;

static int compare_and_pester(void *context, crab_key a, crab_key b)
{
    (void)context;
    if (pester_next_comparison) {
        pester_next_comparison = false;
        pester(wait_to_write);
    }
    return memcmp(a.data, b.data, a.size);
}

void signals(void)
{
    struct sigaction action = {.sa_handler = count_signal};
    EXPECT(sigaction(SIGUSR1, &action, NULL) == 0);
    crab_options options = CRAB_OPTIONS_INIT;
    options.compare = compare_and_pester;
    EXPECT(crab_create(&options, &tree) == CRAB_OK);
    EXPECT(crab_insert(tree, KEY, 0) == CRAB_OK);

    EXPECT(crab_update(tree, KEY, pester_a_reader, NULL) == CRAB_OK);
    join(waiter);
    EXPECT(crab_scan(tree, crab_all(), CRAB_ASCENDING, pester_a_writer, NULL) == CRAB_OK);
    join(waiter);

    /* After a run of reads the latch is biased, and a writer waits for it in another way. */
    for (int i = 0; i <= 10000; i++) {
        pester_next_comparison = i == 10000;
        EXPECT(crab_get(tree, KEY, NULL) == CRAB_OK);
    }
    join(waiter);

    EXPECT(handled >= 3);
    verify_and_destroy(tree);
}
