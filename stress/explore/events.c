#include "events.h"

#include "crab/call.h"
#include "failure.h"
#include "node/node.h"

#include <inttypes.h>

/* These follow on from the library's counters. */
enum {
    LEAVES_SEED = ALL_COUNTERS,
    RETURNS_TO_SEED,
    JUST_FITS,
    PREFIX_SHRINKS,
    HURRIED,
    SWAP,
    SWAP_BESIDE_LOOK,
    SWAPS_OPEN,
    SWAPS_CLOSE,
    SCAN_REOPENS,
    ROW_REOPENS,
    DRAIN_GIVES_UP,
    STALE_WAITER,
    RETIRED_PINNED,
    OVER_EMPTY,
    LEFT_STEP,
    STALE_LINK,
    WAITER_SLEEPS,
    DRAINER_SLEEPS,
    DEBTOR_SLEEPS,
    TICKET_SLEEPS,
    NAP,
    WIDE_SLOT,
    LISTING,
    UNLISTING,
    PAUSE,
    WAIT_FOR_PAUSE,
    LAPSE,
    ROWS_APART,
    MISMATCH,
    NO_MEMORY,
    OPEN_MEETS_SWAP,
    SWAP_MEETS_OPEN,
    LIST_WAIT,
    SAVE,
    READ_SAVED,
    PRIVATE_RACE,
    PRIVATE_ROOT,
    SHED,
    EXPIRED,
    ALL_EVENTS
};

_Static_assert(ALL_EVENTS <= 64, "an event_set has a bit for each");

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
    [COUNT_MISFITS] = {"misfit", true},
    [COUNT_SIDESTEPS] = {"sidestep", true},
    [COUNT_RETRIES] = {"retry", false},
    [COUNT_INSISTS] = {"insist", false},
    [COUNT_LATCH_WAITS] = {"wait", false},
    [COUNT_REVOCATIONS] = {"revocation", false},
    [COUNT_SWAP_DRAINS] = {"swap-drain", false},
    [COUNT_QUEUED] = {"ticket", false},
    [COUNT_RESERVATIONS] = {"reservation", false},
    [COUNT_PASSES] = {"pass", false},
    [LEAVES_SEED] = {"leave-seed", true},
    [RETURNS_TO_SEED] = {"return-to-seed", true},
    [JUST_FITS] = {"just-fits", false},           /* an insert took a leaf's last byte */
    [PREFIX_SHRINKS] = {"prefix-shrinks", false}, /* it cut short what all the leaf's keys share */
    [HURRIED] = {"hurried", false},               /* a hurried get reached its leaf */
    [SWAP] = {"swap", false},
    [SWAP_BESIDE_LOOK] = {"swap-beside-look", false},
    [SWAPS_OPEN] = {"swaps-open", false},
    [SWAPS_CLOSE] = {"swaps-close", false},   /* by a scan */
    [SCAN_REOPENS] = {"scan-reopens", false}, /* a latch that a writer had shut */
    [ROW_REOPENS] = {"row-reopens", false},
    [DRAIN_GIVES_UP] = {"drain-gives-up", false},
    [STALE_WAITER] = {"stale-waiter", false},
    [RETIRED_PINNED] = {"retired-pinned", false},
    [OVER_EMPTY] = {"over-empty", false}, /* a sidestep went on past an empty leaf */
    [LEFT_STEP] = {"left-step", false},
    [STALE_LINK] = {"stale-link", false}, /* what that step reached was no longer the neighbour */
    [WAITER_SLEEPS] = {"waiter-sleeps", false},
    [DRAINER_SLEEPS] = {"drainer-sleeps", false},
    [DEBTOR_SLEEPS] = {"debtor-sleeps", false},
    [TICKET_SLEEPS] = {"ticket-sleeps", false},
    [NAP] = {"nap", false},
    [WIDE_SLOT] = {"wide-slot", false},
    [LISTING] = {"listing", false},
    [UNLISTING] = {"unlisting", false},
    [PAUSE] = {"pause", false},
    [WAIT_FOR_PAUSE] = {"wait-for-pause", false},
    [LAPSE] = {"lapse", false},           /* a sleeper found that its leaf had given keys away */
    [ROWS_APART] = {"rows-apart", false}, /* a writer held leaves with others between them */
    [MISMATCH] = {"mismatch", false},     /* this, the next and `expired` are results of calls */
    [NO_MEMORY] = {"no-memory", false},
    [OPEN_MEETS_SWAP] = {"open-meets-swap", false},
    [SWAP_MEETS_OPEN] = {"swap-meets-open", false}, /* it had its leaf, and must give that up */
    [LIST_WAIT] = {"list-wait", false},             /* a sleep on the snapshot latch */
    [SAVE] = {"save", false},                       /* a write changed a private tree */
    [READ_SAVED] = {"read-saved", false},
    [PRIVATE_RACE] = {"private-race", false}, /* two writers made the same private tree */
    [PRIVATE_ROOT] = {"private-root", false}, /* a private tree gained or lost a level */
    [SHED] = {"shed", false},                 /* a close or a write freed a private tree */
    [EXPIRED] = {"expired", false},
};

static crab_tree *watched;
static uint64_t counted_before[ALL_COUNTERS], totals[ALL_EVENTS];
static event_set happened;
static unsigned listed;

/* What each thread last waited for, and read of a leaf's version and of its link to the left. */
static struct {
    const chunk *awaited;
    uint64_t version;
    const node *stepped_from, *stepped_to;
} recent[MAX_THREADS + 1];

static void note_if(bool condition, int event)
{
    happened |= (event_set)condition << event;
}

/* ---- The library's counters ---- */

/* Thread numbers are small, so only the first stripes are in use. */
static uint64_t counted(int which)
{
    uint64_t sum = watched->counters.first.of[which];
    counter_set *stripes = counters_stripes(&watched->counters);
    for (unsigned i = 0; stripes && i < MAX_THREADS; i++)
        sum += stripes[i].of[which];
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
    memset(recent, 0, sizeof recent);
}

event_set events_end(void)
{
    for (int i = 0; i < ALL_COUNTERS; i++)
        note_if(kinds[i].name && counted(i) != counted_before[i], i);
    for (event_set rest = happened; rest; rest &= rest - 1)
        totals[__builtin_ctzll(rest)]++;
    return happened;
}

bool events_insisted(void)
{
    return counted(COUNT_INSISTS) != counted_before[COUNT_INSISTS];
}

/* ---- Steps ---- */

void events_note_await(const chunk *b)
{
    recent[running].awaited = b;
}

/* The threads' slots lie in one array. Only an opener that has found a swap reads this field. */
static bool is_swaps_in(const void *address)
{
    const thread_slots *own = this_thread.slots;
    return own && ((intptr_t)address - (intptr_t)&own->swaps_in) % (intptr_t)sizeof *own == 0;
}

static bool is_swapping(void)
{
    for (const chunk *b = chunks, *end = b + chunks_count(); b < end; b++)
        if (b->holders[LATCH_SWAP] & 1U << running)
            return true;
    return false;
}

void events_note_load(const void *address, uint64_t value)
{
    const chunk *b = chunk_at(address);
    note_if(value == (uintptr_t)watched && is_swaps_in(address), OPEN_MEETS_SWAP);
    if (b == chunks && address == &watched->snapshots)
        note_if(value > 0 && is_swapping(), SWAP_MEETS_OPEN);
    if (!b || !b->latched || b->role != NODE || address != &((node *)chunk_bytes(b))->version)
        return;
    note_if(b == recent[running].awaited && value != recent[running].version, STALE_WAITER);
    recent[running].awaited = NULL;
    recent[running].version = value;
}

static void note_latch_change(uint64_t was, uint64_t word)
{
    uint64_t raised = word & ~was, cleared = was & ~word;
    bool scan_enters = (word & LATCH_SCANNERS) > (was & LATCH_SCANNERS);
    note_if(raised & LATCH_SWAPS_OPEN, SWAPS_OPEN);
    note_if(scan_enters && (cleared & LATCH_SWAPS_OPEN), SWAPS_CLOSE);
    note_if(scan_enters && (cleared & LATCH_SHUT), SCAN_REOPENS);
    note_if((word & LATCH_TURN) && (cleared & LATCH_HELD), ROW_REOPENS);
    note_if((word & LATCH_TURN) && (raised & LATCH_BIASED), DRAIN_GIVES_UP);
}

static void note_slot_change(const void *address, uint64_t value)
{
    const thread_slots *own = this_thread.slots;
    uintptr_t wide = own ? (uintptr_t)&own->slot[NEAR_SLOTS] : 0;
    note_if(value && (uintptr_t)address - wide < (ALL_SLOTS - NEAR_SLOTS) * sizeof wide, WIDE_SLOT);
    note_if(slots_listed() != listed, slots_listed() > listed ? LISTING : UNLISTING);
    listed = slots_listed();
}

void events_note_write(const void *address, uint64_t was, uint64_t value)
{
    const chunk *b = chunk_at(address);
    const node *n = b ? chunk_bytes(b) : NULL;
    if (!n) {
        note_slot_change(address, value);
    } else if (address == &n->latch.word) {
        note_latch_change(was, value);
    } else if (b->role != NODE || !b->latched) {
        return;
    } else if (address == &n->pins) {
        note_if(was > 0 && (value & ~was) > INT32_MAX, RETIRED_PINNED);
    } else if (address == &n->prev && (value & 1)) {
        note_if(true, LEFT_STEP);
        recent[running].stepped_from = n;
        recent[running].stepped_to = (const node *)(uintptr_t)was;
    }
}

void events_note_sleep(const void *word, uint32_t channel)
{
    note_if(chunk_at(word)->role == SNAPSHOT_LIST, LIST_WAIT);
    note_if(true, word != chunk_bytes(chunk_at(word)) ? TICKET_SLEEPS
                  : channel == LATCH_DRAINER          ? DRAINER_SLEEPS
                  : channel == LATCH_DEBTORS          ? DEBTOR_SLEEPS
                                                      : WAITER_SLEEPS);
}

void events_note_nap(void)
{
    note_if(true, NAP);
}

void events_note_lapse(void)
{
    note_if(true, LAPSE);
}

void events_note_pause(bool someone_waits)
{
    note_if(true, PAUSE);
    note_if(someone_waits, WAIT_FOR_PAUSE);
}

/* ---- Nodes ---- */

static bool is_ours(const node *leaf)
{
    const chunk *b = chunk_at(leaf);
    return b && (b->holders[LATCH_WRITE] & 1U << running);
}

static const node *neighbour(const node *leaf, bool before)
{
    return before ? (const node *)(leaf->prev & ~(uintptr_t)1) : leaf->next;
}

/* A mender may hold three such leaves too, but its parent as well. */
static bool has_passed_empty(const node *leaf, bool before)
{
    const node *passed = neighbour(leaf, before);
    if (!is_ours(passed) || passed->count > 0 || !is_ours(neighbour(passed, before)))
        return false;
    unsigned held = 0;
    for (const chunk *b = chunks; b < chunks + chunks_count(); b++)
        held += b->depth[running];
    return held == 3;
}

static bool is_in_private_tree(void)
{
    return this_thread.call && this_thread.call->tree != watched;
}

static bool writes_another_leaf(const chunk *leaf)
{
    for (const chunk *b = chunks, *end = b + chunks_count(); b < end; b++)
        if (b != leaf && (b->holders[LATCH_WRITE] & 1U << running) && b->role == NODE &&
            is_leaf(chunk_bytes(b)))
            return true;
    return false;
}

/* A new leaf has no links yet, and one that is reached by a link may have lost it meanwhile. */
static bool lies_apart(const chunk *b)
{
    const node *leaf = chunk_bytes(b), *before = neighbour(leaf, true);
    return before && leaf != recent[running].stepped_to && !is_ours(before) &&
           !is_ours(leaf->next) && writes_another_leaf(b);
}

void events_note_leaf(const chunk *b, int mode)
{
    const node *leaf = chunk_bytes(b);
    if (running == DIRECTOR)
        return;
    if (is_in_private_tree()) {
        note_if(mode != LATCH_WRITE && leaf->count > 0 && !writes_another_leaf(b), READ_SAVED);
        return;
    }
    note_if(mode == LATCH_WRITE && lies_apart(b), ROWS_APART);
    note_if(!this_thread.call, HURRIED);
    note_if(mode == LATCH_SWAP, SWAP);
    note_if(b->holders[LATCH_SWAP] && b->holders[LATCH_LOOK], SWAP_BESIDE_LOOK);
    note_if(has_passed_empty(leaf, true) || has_passed_empty(leaf, false), OVER_EMPTY);
    if (leaf != recent[running].stepped_to)
        return;
    const node *from = recent[running].stepped_from;
    note_if(chunk_at(from)->depth[running] > 0 && leaf->next != from, STALE_LINK);
    recent[running].stepped_to = NULL;
}

static size_t common_prefix(const node *leaf)
{
    size_t common = SIZE_MAX;
    for (unsigned i = 1; i < leaf->count; i++)
        common = smaller(common, packed_shared(leaf, i));
    return common;
}

void events_note_rewrite(const node *was, const node *leaf)
{
    note_if(is_in_private_tree() && leaf->count != was->count, SAVE);
    if (running == DIRECTOR || is_in_private_tree() || !watched->by_bytes ||
        leaf->count != was->count + 1)
        return;
    note_if(packed_weight(watched, leaf) == packed_room(leaf), JUST_FITS);
    note_if(was->count > 1 && common_prefix(leaf) < common_prefix(was), PREFIX_SHRINKS);
}

void events_note_new_root(const crab_tree *was, const crab_tree *tree)
{
    if (running == DIRECTOR || was->root == tree->root)
        return;
    if (tree == watched) {
        note_if(was->root == tree_seed(tree), LEAVES_SEED);
        note_if(tree->root == tree_seed(tree), RETURNS_TO_SEED);
    } else {
        note_if(tree->root_level != was->root_level, PRIVATE_ROOT);
    }
}

/* ---- Snapshots and results ---- */

void events_note_tree_freed(const chunk *top)
{
    note_if(true, top->latched ? SHED : PRIVATE_RACE);
}

void events_note_status(crab_status status)
{
    note_if(status == CRAB_MISMATCH, MISMATCH);
    note_if(status == CRAB_NO_MEMORY, NO_MEMORY);
    note_if(status == CRAB_EXPIRED, EXPIRED);
}

/* ---- Names ---- */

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

event_set events_print_totals(FILE *out)
{
    event_set never = 0;
    for (int i = 0; i < ALL_EVENTS; i++) {
        if (!kinds[i].name)
            continue;
        fprintf(out, "  %-20s %10" PRIu64 "\n", kinds[i].name, totals[i]);
        never |= (event_set)(totals[i] == 0) << i;
    }
    return never;
}
