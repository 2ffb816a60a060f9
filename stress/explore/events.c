#include "events.h"

#include "crab/call.h"
#include "failure.h"
#include "node/node.h"
#include "slot_table.h"

#include <inttypes.h>

/* These follow on from the library's own. */
enum {
    LEAVES_INLINE = LIBRARY_EVENTS,
    RETURNS_TO_INLINE,
    JUST_FITS,
    PREFIX_SHRINKS,
    FAST_PATH,
    OVERWRITE_BESIDE_READ,
    OVERWRITABLE,
    REOPEN,
    JOIN,
    SHARERS_FORGOTTEN,
    BACK_OFF,
    CORE_GIVEN,
    STALE_WAITER,
    VERSION_WAKE,
    RETIRED_PINNED,
    OVER_EMPTY,
    STALE_LINK,
    GUARD_WAIT,
    READER_PARK,
    DRAINER_PARK,
    YIELD,
    SLOT_WAIT,
    TIMEOUT,
    MUTEX_WAIT,
    FAR_SLOT_USED,
    WAIT_FOR_PAUSE,
    LEAVES_APART,
    MISMATCH,
    NO_MEMORY,
    OPEN_MEETS_OVERWRITE,
    OVERWRITE_MEETS_OPEN,
    LIST_WAIT,
    SAVE,
    READ_SAVED,
    PRIVATE_RACE,
    PRIVATE_ROOT,
    SHED,
    EXPIRED,
    ALL_EVENTS
};

_Static_assert(ALL_EVENTS <= 128, "an event_set has a bit for each");

static const char *const event_names[ALL_EVENTS] = {
    [EVENT_LEAF_SPLIT] = "leaf-split",
    [EVENT_INNER_SPLIT] = "inner-split",
    [EVENT_SPILL] = "spill",
    [EVENT_LEAF_BORROW_LEFT] = "leaf-borrow-left",
    [EVENT_LEAF_BORROW_RIGHT] = "leaf-borrow-right",
    [EVENT_INNER_BORROW_LEFT] = "inner-borrow-left",
    [EVENT_INNER_BORROW_RIGHT] = "inner-borrow-right",
    [EVENT_LEAF_MERGE] = "leaf-merge",
    [EVENT_INNER_MERGE] = "inner-merge",
    [EVENT_ROOT_GROWTH] = "root-growth",
    [EVENT_ROOT_COLLAPSE] = "root-collapse",
    [EVENT_MISFIT] = "misfit",
    [EVENT_SIDESTEP] = "sidestep",
    [EVENT_LEAF_PACK] = "leaf-pack",
    [EVENT_INNER_PACK] = "inner-pack",
    [EVENT_LEAF_MOVE] = "leaf-move",
    [EVENT_INNER_MOVE] = "inner-move",
    [EVENT_KEY_MOVE] = "key-move",
    [EVENT_ROOM_MADE] = "room-made",
    [EVENT_RETRY] = "retry",
    [EVENT_WAIT_IN_ORDER] = "wait-in-order",
    [EVENT_WAIT] = "wait",
    [EVENT_REVOCATION] = "revocation",
    [EVENT_OVERWRITE_DRAIN] = "overwrite-drain",
    [EVENT_BYPASS] = "bypass",
    [EVENT_PARK] = "park",
    [EVENT_WRITER_PARK] = "writer-park",
    [EVENT_HAND_OVER] = "hand-over",
    [EVENT_SHARED_BUCKET] = "shared-bucket",
    [EVENT_SHARED_BIT] = "shared-bit",
    [LEAVES_INLINE] = "leave-inline",
    [RETURNS_TO_INLINE] = "return-to-inline",
    [JUST_FITS] = "just-fits",           /* an insert took a leaf's last byte */
    [PREFIX_SHRINKS] = "prefix-shrinks", /* it cut short what all the leaf's keys share */
    [FAST_PATH] = "fast-path",           /* a call reached its leaf on that */
    [OVERWRITE_BESIDE_READ] = "overwrite-beside-read",
    [OVERWRITABLE] = "overwritable",           /* a leaf began to let overwrites use slots */
    [REOPEN] = "reopen",                       /* a writer went back to being only pending */
    [JOIN] = "join",                           /* a thread became a sharer of a latch */
    [SHARERS_FORGOTTEN] = "sharers-forgotten", /* by the writer of an inner node */
    [BACK_OFF] = "back-off",
    [CORE_GIVEN] = "core-given", /* at the request of a thread that was about to park */
    [STALE_WAITER] = "stale-waiter",
    [VERSION_WAKE] = "version-wake", /* a leaf gave keys away, and woke its waiters */
    [RETIRED_PINNED] = "retired-pinned",
    [OVER_EMPTY] = "over-empty", /* a sidestep went on past an empty leaf */
    [STALE_LINK] = "stale-link", /* a step to the left did not reach the neighbour */
    [GUARD_WAIT] = "guard-wait", /* the freeing of a leaf slept until a guard was gone */
    [READER_PARK] = "reader-park",
    [DRAINER_PARK] = "drainer-park", /* until a count was empty */
    [YIELD] = "yield",               /* a scan slept until a bypassed writer had run */
    [SLOT_WAIT] = "slot-wait",
    [TIMEOUT] = "timeout",
    [MUTEX_WAIT] = "mutex-wait",
    [FAR_SLOT_USED] = "far-slot",
    [WAIT_FOR_PAUSE] = "wait-for-pause",
    [LEAVES_APART] = "leaves-apart", /* a writer held leaves with others between them */
    [MISMATCH] = "mismatch",         /* this, the next and `expired` are results of calls */
    [NO_MEMORY] = "no-memory",
    [OPEN_MEETS_OVERWRITE] = "open-meets-overwrite",
    [OVERWRITE_MEETS_OPEN] = "overwrite-meets-open", /* it had its leaf, and must give that up */
    [LIST_WAIT] = "list-wait",                       /* a sleep on the snapshot latch */
    [SAVE] = "save",                                 /* a write changed a private tree */
    [READ_SAVED] = "read-saved",
    [PRIVATE_RACE] = "private-race", /* two writers made the same private tree */
    [PRIVATE_ROOT] = "private-root", /* a private tree gained or lost a level */
    [SHED] = "shed",                 /* a close or a write freed a private tree */
    [EXPIRED] = "expired",
};

static const char *name_of(int event)
{
    return event_names[event];
}

static int first_of(event_set events)
{
    uint64_t low = (uint64_t)events;
    return low ? __builtin_ctzll(low) : 64 + __builtin_ctzll((uint64_t)(events >> 64));
}

static bool is_structural(int event)
{
    return event <= EVENT_SIDESTEP || event == LEAVES_INLINE || event == RETURNS_TO_INLINE;
}

static crab_tree *watched;
static uint64_t totals[ALL_EVENTS];
static event_set happened;

/* What each thread last waited for, and read of a leaf's version and of its link to the left. */
static struct {
    const chunk *awaited;
    uint64_t version;
    const node *link_of, *stepped_from, *stepped_to;
    bool invalidates, hands_over; /* since it last changed the word of a latch */
} recent[MAX_THREADS + 1];

static void note_if(bool condition, int event)
{
    happened |= (event_set)condition << event;
}

static bool is_in_private_tree(void)
{
    return this_thread.call && this_thread.call->tree != watched;
}

void events_watch(crab_tree *tree)
{
    watched = tree;
}

void events_begin(void)
{
    happened = 0;
    memset(recent, 0, sizeof recent);
}

event_set events_end(void)
{
    for (event_set rest = happened; rest; rest &= rest - 1)
        totals[first_of(rest)]++;
    return happened;
}

void events_note(int event)
{
    note_if(!is_structural(event) || !is_in_private_tree(), event);
    recent[running].hands_over |= event == EVENT_HAND_OVER;
}

bool events_waited_in_order(void)
{
    return tuned.retries == 0 || (happened >> EVENT_WAIT_IN_ORDER & 1);
}

/* ---- Steps ---- */

void events_note_await(const chunk *b)
{
    recent[running].awaited = b;
}

static bool is_overwriting(void)
{
    for (const chunk *b = chunks, *end = b + chunks_count(); b < end; b++)
        if (b->holders[LATCH_OVERWRITE] & 1U << running)
            return true;
    return false;
}

void events_note_load(const void *address, uint64_t value)
{
    const chunk *b = chunk_at(address);
    if (!b) {
        /* Only an opener that has found an overwrite reads this field. */
        const thread_slots *slots = value == (uintptr_t)watched ? slot_table_find(address) : NULL;
        note_if(slots && address == &slots->overwrites_in, OPEN_MEETS_OVERWRITE);
        return;
    }
    if (address == &watched->snapshots)
        note_if(value > 0 && is_overwriting(), OVERWRITE_MEETS_OPEN);
    if (!b->latched || b->role != NODE)
        return;
    const node *n = chunk_bytes(b);
    if (address == &n->prev)
        recent[running].link_of = n;
    if (address != &n->latch.version)
        return;
    if (b == recent[running].awaited)
        note_if(value != recent[running].version, STALE_WAITER);
    else
        recent[running].version = value;
}

static void note_latch_change(const latch *l, const void *address, uint64_t was, uint64_t value)
{
    uint64_t raised = value & ~was, cleared = was & ~value;
    if (address == &l->word) {
        note_if(raised & LATCH_OVERWRITABLE, OVERWRITABLE);
        /* A hand-over to a writer looks the same. */
        note_if((cleared & LATCH_CLOSED) && (value & LATCH_PENDING) && !recent[running].hands_over,
                REOPEN);
        recent[running].invalidates = recent[running].hands_over = false;
    } else if (address == &l->sharers) {
        note_if(raised, JOIN);
        note_if(cleared && l->level > 0 && l->level <= ROOT_LEVEL, SHARERS_FORGOTTEN);
    } else if (address == &l->version) {
        recent[running].invalidates = true;
    }
}

static void note_slot_change(const thread_slots *slots, const void *address, uint64_t value)
{
    uintptr_t slot = ((uintptr_t)address - (uintptr_t)slots->slot) / sizeof *slots->slot;
    note_if(value && slot >= FAR_SLOT && slot < ALL_SLOTS, FAR_SLOT_USED);
    if (value && slot == GUARD_SLOT) {
        recent[running].stepped_from = recent[running].link_of;
        recent[running].stepped_to = (const node *)(uintptr_t)(value - TAG_GUARD);
    }
}

void events_note_write(const void *address, uint64_t was, uint64_t value)
{
    const chunk *b = chunk_at(address);
    const thread_slots *slots = slot_table_find(address);
    if (slots)
        note_slot_change(slots, address, value);
    if (!b)
        return;
    const node *n = chunk_bytes(b);
    note_latch_change(chunk_bytes(b), address, was, value);
    if (b->role == NODE && b->latched && address == &n->pins)
        note_if(was > 0 && (value & ~was) > INT32_MAX, RETIRED_PINNED);
}

/* ---- Waits ---- */

void events_note_sleep(const waiter *self, const chunk *b)
{
    const thread_slots *slots = self ? slot_table_find(self->address) : NULL;
    note_if(self && b->role == SNAPSHOT_LIST, LIST_WAIT);
    note_if(slots && b->role == TOP && slots->slot[GUARD_SLOT], GUARD_WAIT);
    if (!self || slots)
        note_if(true, slots ? SLOT_WAIT : MUTEX_WAIT);
    else if (self->kind == WAIT_TO_DRAIN || self->kind == WAIT_TO_YIELD)
        note_if(true, self->kind == WAIT_TO_DRAIN ? DRAINER_PARK : YIELD);
    else
        note_if(self->kind != WAIT_TO_WRITE, READER_PARK);
}

void events_note_wake(void)
{
    note_if(recent[running].invalidates, VERSION_WAKE);
}

void events_note_timeout(void)
{
    note_if(true, TIMEOUT);
}

void events_note_back_off(void)
{
    note_if(true, BACK_OFF);
}

void events_note_core_given(void)
{
    note_if(true, CORE_GIVEN);
}

void events_note_pause(bool someone_waits)
{
    note_if(someone_waits, WAIT_FOR_PAUSE);
}

/* ---- Nodes ---- */

static bool is_ours(const node *leaf)
{
    const chunk *b = chunk_at(leaf);
    return b && (b->holders[LATCH_EXCLUSIVE] & 1U << running);
}

static const node *neighbour(const node *leaf, bool before)
{
    return before ? leaf->prev : leaf->next;
}

/* Rebalancing may hold three such leaves too, but its parent as well. */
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

static bool writes_another_leaf(const chunk *leaf)
{
    for (const chunk *b = chunks, *end = b + chunks_count(); b < end; b++)
        if (b != leaf && (b->holders[LATCH_EXCLUSIVE] & 1U << running) && b->role == NODE &&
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
    recent[running].awaited = NULL;
    if (running == DIRECTOR)
        return;
    if (is_in_private_tree()) {
        note_if(mode != LATCH_EXCLUSIVE && leaf->count > 0 && !writes_another_leaf(b), READ_SAVED);
        return;
    }
    note_if(mode == LATCH_EXCLUSIVE && lies_apart(b), LEAVES_APART);
    note_if(!this_thread.call, FAST_PATH);
    note_if(b->holders[LATCH_OVERWRITE] && b->holders[LATCH_READ], OVERWRITE_BESIDE_READ);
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
        note_if(was->root == inline_leaf(tree), LEAVES_INLINE);
        note_if(tree->root == inline_leaf(tree), RETURNS_TO_INLINE);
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
        if (strlen(name_of(i)) == size && !memcmp(name_of(i), name, size))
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
        events |= (event_set)is_structural(i) << i;
    return events;
}

const char *events_text(event_set events)
{
    static char text[ALL_EVENTS * 24];
    size_t used = 0;
    text[0] = '\0';
    for (; events; events &= events - 1)
        used += (size_t)snprintf(text + used, sizeof text - used, "%s%s", used ? " " : "",
                                 name_of(first_of(events)));
    return text;
}

event_set events_print_totals(FILE *out)
{
    event_set never = 0;
    for (int i = 0; i < ALL_EVENTS; i++) {
        fprintf(out, "  %-22s %10" PRIu64 "\n", name_of(i), totals[i]);
        never |= (event_set)(totals[i] == 0) << i;
    }
    return never;
}
