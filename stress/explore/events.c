#include "events.h"

#include "crab/plain.h"
#include "failure.h"
#include "threads.h"

#include <inttypes.h>

/* These follow on from the library's counters. */
enum {
    SIDESTEP = ALL_COUNTERS,
    NAP,
    GATE,
    LISTING,
    UNLISTING,
    PLAIN_GET,
    PLAIN_INSERT,
    PLAIN_PUT,
    PLAIN_REMOVE,
    PLAIN_SCAN,
    PLAIN_RETREAT,
    OUT_OF_SLOTS,
    ALL_EVENTS
};

static const struct {
    const char *name;
    bool structural;
} kinds[ALL_EVENTS] = {
    [COUNT_LEAF_SPLITS] = {"leaf-split", true},
    [COUNT_INNER_SPLITS] = {"inner-split", true},
    [COUNT_SPILLS] = {"spill", true},
    [COUNT_LEAF_BORROWS_LEFT] = {"leaf-borrow-left", true},
    [COUNT_LEAF_BORROWS_RIGHT] = {"leaf-borrow-right", true},
    [COUNT_INNER_BORROWS_LEFT] = {"inner-borrow-left", true},
    [COUNT_INNER_BORROWS_RIGHT] = {"inner-borrow-right", true},
    [COUNT_LEAF_MERGES] = {"leaf-merge", true},
    [COUNT_INNER_MERGES] = {"inner-merge", true},
    [COUNT_ROOT_GROWTHS] = {"root-growth", true},
    [COUNT_ROOT_COLLAPSES] = {"root-collapse", true},
    [SIDESTEP] = {"sidestep", true}, /* a removal moved on to the neighbouring leaf */
    [COUNT_RETRIES] = {"retry", false},
    [COUNT_LATCH_WAITS] = {"wait", false},
    [COUNT_SLEEPS] = {"sleep", false},
    [COUNT_QUEUED] = {"ticket", false},
    [COUNT_REVOCATIONS] = {"revocation", false},
    [COUNT_OVERTAKES] = {"overtake", false},
    [NAP] = {"nap", false},   /* a writer found a reader in a slot */
    [GATE] = {"gate", false}, /* a descending scan slept for the sake of a starved writer */
    [LISTING] = {"listing", false},
    [UNLISTING] = {"unlisting", false},
    [PLAIN_GET] = {"plain-get", false}, /* the plain path did the whole call */
    [PLAIN_INSERT] = {"plain-insert", false},
    [PLAIN_PUT] = {"plain-put", false},
    [PLAIN_REMOVE] = {"plain-remove", false},
    [PLAIN_SCAN] = {"plain-scan", false},
    [PLAIN_RETREAT] = {"plain-retreat", false}, /* it held a leaf, and gave up */
    [OUT_OF_SLOTS] = {"out-of-slots", false},   /* a scan did so for want of a slot */
};

static crab_tree *watched;
static uint64_t counted_before[ALL_COUNTERS], totals[ALL_EVENTS];
static event_set happened;
static unsigned listed;
static unsigned plain_leaves[MAX_THREADS + 1]; /* that each thread's call has taken on that path */

static void note(int event)
{
    happened |= (event_set)1 << event;
}

/* Thread numbers are small, so only the first stripes are in use. */
static uint64_t counted(int which)
{
    uint64_t sum = 0;
    for (unsigned stripe = 0; stripe < MAX_THREADS; stripe++)
        sum += *counter_cell(&watched->latches.counters, which, stripe);
    return sum;
}

void events_watch(crab_tree *tree)
{
    watched = tree;
    for (int i = 0; i < ALL_COUNTERS; i++)
        counted_before[i] = counted(i);
}

void events_begin(void)
{
    happened = 0;
    listed = slots_listed();
}

event_set events_end(void)
{
    for (int i = 0; i < ALL_COUNTERS; i++)
        if (kinds[i].name && counted(i) != counted_before[i])
            note(i);
    for (event_set rest = happened; rest; rest &= rest - 1)
        totals[__builtin_ctzll(rest)]++;
    return happened;
}

void events_sample(void)
{
    unsigned now = slots_listed();
    if (now != listed)
        note(now > listed ? LISTING : UNLISTING);
    listed = now;
}

void events_note_sleep(const void *address)
{
    if (watched && address == &watched->latches.starved)
        note(GATE);
}

void events_note_nap(void)
{
    note(NAP);
}

void events_note_sidestep(void)
{
    note(SIDESTEP);
}

/* Only the plain path takes a latch with no call on record. */
void events_note_hold(bool leaf)
{
    unsigned *leaves = &plain_leaves[running];
    if (!this_thread.call) {
        *leaves += leaf;
    } else if (*leaves > 0) {
        note(*leaves == NEAR_SLOTS - DESCENT_SLOTS ? OUT_OF_SLOTS : PLAIN_RETREAT);
        *leaves = 0;
    }
}

void events_note_return(history_kind kind)
{
    static const int plain[HISTORY_KINDS] = {
        [HISTORY_GET] = PLAIN_GET,       [HISTORY_INSERT] = PLAIN_INSERT, [HISTORY_PUT] = PLAIN_PUT,
        [HISTORY_REMOVE] = PLAIN_REMOVE, [HISTORY_SCAN] = PLAIN_SCAN,
    };
    if (plain_leaves[running] > 0)
        note(plain[kind]);
    plain_leaves[running] = 0;
}

static int event_named(const char *name, size_t size)
{
    for (int i = 0; i < ALL_EVENTS; i++)
        if (kinds[i].name && strlen(kinds[i].name) == size && !memcmp(kinds[i].name, name, size))
            return i;
    give_up("no event is called %.*s", (int)size, name);
}

event_set events_named(const char *names)
{
    event_set events = 0;
    for (size_t size; (size = strcspn(names, " ")) > 0; names += size + (names[size] == ' '))
        events |= (event_set)1 << event_named(names, size);
    return events;
}

event_set events_of_structure(void)
{
    event_set events = 0;
    for (int i = 0; i < ALL_EVENTS; i++)
        events |= (event_set)kinds[i].structural << i;
    return events;
}

event_set events_out_of_reach(void)
{
    return rank_has_avx2() ? 0 : ~(event_set)0 << PLAIN_GET;
}

const char *events_text(event_set events)
{
    static char text[ALL_EVENTS * 24];
    size_t used = 0;
    text[0] = '\0';
    for (; events; events &= events - 1)
        used += (size_t)snprintf(text + used, sizeof text - used, "%s%s", used ? " " : "",
                                 kinds[__builtin_ctzll(events)].name);
    return text;
}

void events_print_totals(FILE *out)
{
    for (int i = 0; i < ALL_EVENTS; i++)
        if (kinds[i].name)
            fprintf(out, "  %-20s %10" PRIu64 "\n", kinds[i].name, totals[i]);
}
