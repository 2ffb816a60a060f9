#include "crab/leafset.h"

#define FOR_EACH_LEAF(s, leaf)                                                                     \
    for (const leaf_run *run = (s)->runs; run < (s)->runs + (s)->count; run++)                     \
        for (node * (leaf) = run->first; (leaf); (leaf) = (leaf) == run->last ? NULL : (leaf)->next)

static bool run_has(const leaf_run *run, const node *leaf)
{
    const node *held = run->first;
    while (held != leaf && held != run->last)
        held = held->next;
    return held == leaf;
}

static bool is_in_last_run(const leafset *s, const node *leaf)
{
    return s->count > 0 && run_has(last_run(s), leaf);
}

/* Entry and return: holds the leaf, which is the neighbour of that end of the last run. */
static node *extend(leafset *s, node *leaf, latch_hold hold, bool rightward)
{
    leaf_run *run = last_run(s);
    *(rightward ? &run->last : &run->first) = leaf;
    run->length++;
    if (hold >= 0)
        s->in_slot[s->slots_used++] = leaf;
    return leaf;
}

/* ---- Letting go ---- */

static void unblock(leafset *s)
{
    if (unlikely(s->busy.leaf))
        leaf_unpin(s->call->tree, s->busy.leaf);
    s->busy.leaf = NULL;
}

static bool is_in_slot(const leafset *s, const node *leaf)
{
    for (unsigned i = 0; i < s->slots_used; i++)
        if (s->in_slot[i] == leaf)
            return true;
    return false;
}

/* Goes by the length, which verify can trust when it cannot trust the links.
 * Entry: holds so many leaves from this one on. Return: holds only those that are in slots. */
static void drop_leaves(leafset *s, node *leaf, size_t length)
{
    for (node *next; length-- > 0; leaf = next) {
        next = leaf->next;
        if (s->mode == LATCH_EXCLUSIVE)
            drop_leaf(s->call, leaf);
        else if (!is_in_slot(s, leaf))
            drop_latch(s->call, &leaf->latch, plain_hold(s->mode));
    }
}

void leafset_narrow(leafset *s, node *first, node *last)
{
    leaf_run kept = {first, last, 1};
    size_t before = 0;
    for (const node *leaf = s->only.first; leaf != first; leaf = leaf->next)
        before++;
    for (const node *leaf = first; leaf != last; leaf = leaf->next)
        kept.length++;
    drop_leaves(s, last->next, s->only.length - before - kept.length);
    drop_leaves(s, s->only.first, before);
    s->only = kept;
    unblock(s);
}

void leafset_release(leafset *s)
{
    for (const leaf_run *run = s->runs, *end = run + s->count; run < end; run++)
        if (run->length > s->slots_used)
            drop_leaves(s, run->first, run->length);
    s->count = 0;
    while (s->slots_used > 0) { /* in reverse, since a writer stops at the first that is clear */
        int i = (int)--s->slots_used;
        drop_latch(s->call, &s->in_slot[i]->latch, LEAF_SLOT + i);
    }
    unblock(s);
    if (unlikely(s->call->bypassed.leaf))
        yield_to_bypassed(s->call, s->yields);
}

/* ---- Trying ---- */

/* Entry and return: holds the set, and what keeps the leaf from being freed. */
static void block_on(leafset *s, node *leaf, bool is_before)
{
    unblock(s);
    s->busy = leaf_pin(leaf);
    s->busy_is_before = is_before;
}

bool leafset_cover(leafset *s, node *leaf)
{
    leaf_run *run = &s->only;
    if (is_in_last_run(s, leaf))
        return true;
    /* A split changes the parent before the links, so these can be trusted only once it is held. */
    bool held = try_latch(s->call, &leaf->latch, LATCH_EXCLUSIVE, NO_SLOT) != NOT_HELD;
    bool is_after = s->count > 0 && run->last->next == leaf;
    if (!held) {
        /* Of two that would do, wait for the one that has no visitor. */
        if (!s->busy.leaf || !latch_seems_scanned(&leaf->latch))
            block_on(s, leaf, !is_after);
    } else if (is_after || (s->count > 0 && leaf->next == run->first)) {
        extend(s, leaf, EXCLUSIVE, is_after);
    } else {
        leafset_release(s);
        leafset_adopt(s, leaf, EXCLUSIVE);
    }
    return held;
}

/* ---- Stepping ---- */

/* Entry: is pending only for leaves to its left, and something keeps it from being freed.
 * Return: is pending for it as well, unless it no longer has this version. */
static bool become_pending(call *c, node *leaf, uint64_t version)
{
    note_wait(c, &leaf->latch, LATCH_EXCLUSIVE);
    if (!latch_become_pending(&leaf->latch, version))
        return false;
    holdings_add_pending(&c->held, c->tree, leaf);
    return true;
}

/* Entry and return: as leafset_step. */
static node *step_right(leafset *s, node *from)
{
    node *leaf = from->next;
    if (unlikely(s->waits && s->mode == LATCH_EXCLUSIVE)) {
        become_pending(s->call, leaf, ANY_VERSION);
        return extend(s, leaf, EXCLUSIVE, true);
    }
    latch_hold hold = try_latch_awhile(s->call, &leaf->latch, s->mode, leafset_slot(s));
    if (unlikely(hold == NOT_HELD) && s->waits)
        hold = wait_for_leaf(s->call, leaf, s->mode, ANY_VERSION);
    if (likely(hold != NOT_HELD))
        return extend(s, leaf, hold, true);
    block_on(s, leaf, false);
    return NULL;
}

/* The set must not wait behind a callback in a leaf that it does not need:
 *
 *     1. We read our link, and find that leaf busy: a writer is splitting it.
 *     2. The writer links its new right half to us, changes the version, and runs an updater.
 *     3. We pin the left half, and read a version that will not change again.
 *
 * So we look at the link again after the version, which a split changes last. False if the link has
 * changed; the caller then unblocks the set. Entry and return: holds the set, and guards prev. */
static bool block_on_prev(leafset *s, const node *from, node *prev)
{
    block_on(s, prev, true);
    return leaf_prev(from) == prev;
}

/* Entry: holds a set that is blocked on the leaf before `from`. Return: it is not blocked, and we
 * hold that leaf as well, unless it returns NOT_HELD. */
static latch_hold wait_for_prev(leafset *s, const node *from)
{
    node *prev = s->busy.leaf;
    latch_hold hold = wait_for_leaf(s->call, prev, s->mode, s->busy.version);
    if (hold != NOT_HELD && prev->next != from) {
        drop_latch(s->call, &prev->latch, hold);
        hold = NOT_HELD;
    }
    unblock(s);
    return hold;
}

/* Entry and return: as leafset_step. The order forbids an exclusive set to wait here. */
static node *step_left(leafset *s, node *from)
{
    for (;;) {
        thread_slots *own = slots_borrow();
        node *prev = leaf_guard_prev(s->call->tree, from, own);
        latch_hold hold = try_latch_awhile(s->call, &prev->latch, s->mode, leafset_slot(s));
        bool is_stale =
            likely(hold != NOT_HELD) ? prev->next != from : !block_on_prev(s, from, prev);
        if (unlikely(is_stale) && hold != NOT_HELD)
            drop_latch(s->call, &prev->latch, hold);
        slot_release(own, GUARD_SLOT);
        slots_return(own);
        if (unlikely(is_stale))
            unblock(s);
        else if (unlikely(hold == NOT_HELD) && !s->waits)
            return NULL;
        else if (likely(hold != NOT_HELD) || (hold = wait_for_prev(s, from)) != NOT_HELD)
            return extend(s, prev, hold, false);
    }
}

node *leafset_step(leafset *s, node *from, bool rightward)
{
    if (unlikely(from != (rightward ? last_run(s)->last : last_run(s)->first)))
        return rightward ? from->next : leaf_prev(from);
    return rightward ? step_right(s, from) : step_left(s, from);
}

/* ---- Leaves anywhere in the tree ---- */

static node *leaf_at(const call *c, held_inner at, size_t child)
{
    return at.level > 0 ? node_child(c->tree, at.n, child) : at.n;
}

/* Names the leaf of `least`, and pins that of p, but none further left. The two go down together
 * for as far as they can. p may be NULL. Entry and return: holds `at`. */
static pinned pin_no_further_left(call *c, held_inner at, const probe *least, const probe *p,
                                  const node **leaf_of_least)
{
    size_t left = at.level > 0 ? find_child(c->tree, at.n, least) : 0;
    size_t right = at.level > 0 && p ? larger(left, find_child(c->tree, at.n, p)) : left;
    if (at.level <= 1) {
        *leaf_of_least = leaf_at(c, at, left);
        return p ? leaf_pin(leaf_at(c, at, right)) : (pinned){0};
    }
    held_inner below = take_child(c, at, left, LATCH_READ);
    pinned found = pin_no_further_left(c, below, least, left == right ? p : NULL, leaf_of_least);
    if (left < right) {
        drop_inner(c, below);
        below = take_child(c, at, right, LATCH_READ);
        found = pin_no_further_left(c, below, p, p, &(const node *){NULL});
    }
    drop_inner(c, below);
    return found;
}

/* To wait for a leaf left of the last run could deadlock, and a comparator may lie. So this finds
 * the last run again, by its anchor, and goes no further left than that.
 * Entry: is pending for the set's leaves. Return: for the probe's too; or, with no leaf, the
 * comparator has contradicted itself. */
NEVER_INLINE static place add_in_order(leafset *s, const probe *p)
{
    call *c = s->call;
    probe anchor;
    if (s->count > 0)
        probe_set(&anchor, c->tree, s->anchor_key, s->anchor_value, variant_of(c->tree));
    s->anchor_key = probe_key(c->tree, p);
    s->anchor_value = p->value;
    for (;;) {
        const node *anchored;
        held_inner root = take_root(c, LATCH_READ);
        pinned next = pin_no_further_left(c, root, s->count > 0 ? &anchor : p, p, &anchored);
        drop_inner(c, root);
        bool is_lost = s->count > 0 && !is_in_last_run(s, anchored);
        bool is_done = is_lost || is_in_last_run(s, next.leaf);
        if (!is_done && (is_done = become_pending(c, next.leaf, next.version)))
            leafset_adopt(s, next.leaf, EXCLUSIVE);
        leaf_unpin(c->tree, next.leaf);
        if (is_lost)
            return (place){.hold = NOT_HELD};
        if (is_done)
            return (place){next.leaf, EXCLUSIVE, find_entry(c->tree, next.leaf, p)};
        HOOK_EVENT(EVENT_RETRY);
    }
}

/* Entry: holds the set, and the parent, and has failed to get the leaf. Return: holds the leaf
 * in place of the parent; or, with false, neither, and the set may be blocked. */
NEVER_INLINE static bool crab_to_busy(leafset *s, held_inner parent, node *leaf)
{
    if (s->count == 0)
        return crab_to_busy_leaf(s->call, parent, leaf, LATCH_EXCLUSIVE, NO_SLOT) != NOT_HELD;
    latch_hold hold = keep_trying(s->call, &leaf->latch, LATCH_EXCLUSIVE, NO_SLOT, parent.latch);
    if (hold == NOT_HELD)
        block_on(s, leaf, false);
    drop_inner(s->call, parent);
    return hold != NOT_HELD;
}

/* Entry and return: as leafset_add. */
ALWAYS_INLINE place add_by_trying(leafset *s, const probe *p, variant v)
{
    call *c = s->call;
    do {
        held_inner parent = descend(c, p, 1, v);
        landing to = leaf_toward(c->tree, parent, p, TO_FIND, true, 0, v);
        bool has = is_in_last_run(s, to.leaf);
        if (likely(has || try_latch(c, &to.leaf->latch, LATCH_EXCLUSIVE, NO_SLOT) != NOT_HELD))
            drop_inner(c, parent);
        else if (!crab_to_busy(s, parent, to.leaf))
            continue;
        if (!has)
            leafset_adopt(s, to.leaf, EXCLUSIVE);
        return (place){to.leaf, EXCLUSIVE, search_for(c->tree, to.leaf, p, to.guess, TO_FIND, v)};
    } while (!s->busy.leaf);
    return (place){.hold = NOT_HELD};
}

SPECIALISE(place, add_by_trying, (leafset * s, const probe *p), (s, p));

place leafset_add(leafset *s, const probe *p)
{
    return unlikely(s->waits) ? add_in_order(s, p)
                              : add_by_trying_copies[s->call->tree->copy](s, p);
}

place leafset_find(const leafset *s, const leaf_run *run, const probe *p)
{
    node *leaf = run->first;
    if (run->length > 1) {
        held_inner parent;
        node *found = descend_to_parent(s->call, p, &parent);
        drop_inner(s->call, parent);
        leaf = run_has(run, found) ? found : leaf; /* unless a comparator contradicts itself */
    }
    assert_writes(s->call, leaf);
    return (place){leaf, EXCLUSIVE, find_entry(s->call->tree, leaf, p)};
}

/* ---- Waiting ---- */

/* Entry: is pending for the set's leaves. Return: holds those before the one that it returns, in
 * which there is a scan; or, with NULL, all. */
static node *close_until_scan(const leafset *s)
{
    FOR_EACH_LEAF (s, leaf)
        if (!latch_close(&leaf->latch))
            return leaf;
    return NULL;
}

/* Entry: as close_until_scan returns. Return: is only pending. */
static void reopen_until(const leafset *s, const node *scanned)
{
    FOR_EACH_LEAF (s, leaf) {
        if (leaf == scanned)
            return;
        latch_reopen(&leaf->latch);
    }
}

/* A scan inside one leaf may be waiting for another, so all stay open while we wait for it. */
void leafset_close(leafset *s)
{
    for (node *scanned; (scanned = close_until_scan(s));) {
        reopen_until(s, scanned);
        latch_await_scans(&scanned->latch);
    }
    holdings_add_pending(&s->call->held, s->call->tree, NULL);
    FOR_EACH_LEAF (s, leaf)
        note_hold(s->call, &leaf->latch, EXCLUSIVE);
    s->waits = false;
}

/* A pop may go leftward, and rebalancing takes leaves under their parent, so neither can wait as it
 * goes. They take what they will most likely need beforehand.
 * Entry and return: as leafset_retry. */
static void retake_in_order(leafset *s)
{
    size_t length = s->count > 0 ? s->only.length + 1 : 1;
    pinned first = leaf_pin(s->count == 0 || s->busy_is_before ? s->busy.leaf : s->only.first);
    leafset_release(s);
    if (become_pending(s->call, first.leaf, ANY_VERSION)) {
        leafset_adopt(s, first.leaf, EXCLUSIVE);
        for (s->waits = true; s->only.length < length && s->only.last->next;)
            step_right(s, s->only.last);
        leafset_close(s);
    }
    if (first.leaf->retired) /* then only our pin keeps it */
        leafset_release(s);
    leaf_unpin(s->call->tree, first.leaf);
}

void leafset_retry(leafset *s)
{
    call *c = s->call;
    bool waits = ++s->retries >= TUNE_RETRIES;
    HOOK_EVENT(EVENT_RETRY);
    if (waits)
        HOOK_EVENT(EVENT_WAIT_IN_ORDER);
    if (waits && s->mode == LATCH_EXCLUSIVE && s->runs == &s->only) {
        retake_in_order(s);
        return;
    }
    pinned busy = s->busy;
    s->busy.leaf = NULL;
    leafset_release(s);
    assert_holds_nothing(c);
    latch_hold hold = wait_for_leaf(c, busy.leaf, s->mode, busy.version);
    if (hold != NOT_HELD)
        drop_latch(c, &busy.leaf->latch, hold);
    leaf_unpin(c->tree, busy.leaf);
    yield_to_bypassed(c, s->yields);
    s->waits = waits;
    s->mode = waits && s->mode == LATCH_READ ? LATCH_SCAN : s->mode;
}
