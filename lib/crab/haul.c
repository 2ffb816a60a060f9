#include "crab/haul.h"

static bool insists(const haul *h)
{
    return h->stalls >= TUNE_STALLS;
}

static row *last_row(const haul *h)
{
    return &h->rows[h->count - 1];
}

/* ---- Trying ---- */

/* Entry: holds the haul, which is not empty. Return: holds the leaf too, unless it has stalled. */
static landing try_to_take(haul *h, const probe *p)
{
    call *c = h->call;
    held_inner parent;
    landing to = descend_to_parent(c, p, &parent);
    if (row_has(last_row(h), to.leaf)) {
        /* we hold it already */
    } else if (try_latch(c, &to.leaf->latch, LATCH_WRITE, 0, NO_SLOT) != NOT_HELD ||
               try_leaf_awhile(c, to.leaf, LATCH_WRITE, parent.latch) != NOT_HELD) {
        h->rows[h->count++] = row_of(to.leaf);
    } else {
        last_row(h)->busy = pin_now(to.leaf);
        to.leaf = NULL;
    }
    drop_inner(c, parent);
    return to;
}

void haul_foresee(const haul *h, const probe *p)
{
    held_inner parent;
    descend_to_parent(h->call, p, &parent);
    drop_inner(h->call, parent);
}

/* ---- Insisting ---- */

/* Entry: holds the parent. Return: holds that child, an inner node, to look as well. */
static held_inner look_below(call *c, held_inner parent, unsigned child)
{
    node *n = node_child(c->tree, parent.n, child);
    unsigned level = parent.level - 1;
    return (held_inner){n, &n->latch, level, look_at_inner(c, &n->latch, level, NO_SLOT)};
}

/* Pins the probe's leaf in that child's subtree. Entry and return: holds the parent. */
static pinned pin_below(call *c, held_inner parent, unsigned child, const probe *p)
{
    if (parent.level <= 1)
        return pin_now(parent.level ? node_child(c->tree, parent.n, child) : parent.n);
    held_inner at = look_below(c, parent, child);
    pinned found = pin_below(c, at, find_child(c->tree, at.n, p), p);
    drop_inner(c, at);
    return found;
}

/* Pins the probe's leaf, having made sure that it does not lie left of the last row. To wait for
 * one that did could deadlock, so we do not take a comparator's word for it: both probes go down
 * together, to the node where they part. NULL if the comparator has contradicted itself.
 * Entry and return: has the turns of a haul that is not empty. */
static pinned pin_in_order(haul *h, const probe *p)
{
    call *c = h->call;
    probe anchor;
    probe_set(&anchor, c->tree, h->anchor_key, h->anchor_value, variant_of(c->tree));
    held_inner at = descend_any(c, p, MAX_HEIGHT);
    unsigned left = 0, right = 0;
    while (at.level > 0) {
        left = find_child(c->tree, at.n, &anchor);
        right = find_child(c->tree, at.n, p);
        if (right > left || at.level == 1)
            break;
        held_inner below = look_below(c, at, left);
        drop_inner(c, at);
        at = below;
    }
    pinned found = pin_below(c, at, left, &anchor);
    if (!row_has(last_row(h), found.leaf)) {
        drop_inner(c, at);
        leaf_unpin(c->tree, found.leaf);
        return (pinned){0};
    }
    if (right > left) {
        leaf_unpin(c->tree, found.leaf);
        found = pin_below(c, at, right, p);
    }
    drop_inner(c, at);
    return found;
}

/* Entry and return: holds nothing. */
static pinned pin_first(call *c, const probe *p)
{
    held_inner parent;
    pinned found = pin_now(descend_to_parent(c, p, &parent).leaf);
    drop_inner(c, parent);
    return found;
}

/* Entry: has the haul's turns. Return: has the leaf's too, unless it returns NULL. */
static node *take_turn_in_order(haul *h, const probe *p)
{
    call *c = h->call;
    for (pinned next; (next = h->count > 0 ? pin_in_order(h, p) : pin_first(c, p)).leaf;) {
        bool taken = h->count > 0 && row_has(last_row(h), next.leaf);
        proviso unchanged = while_unchanged(next);
        if (!taken && (taken = take_turn(c, next.leaf, &unchanged)))
            h->rows[h->count++] = row_of(next.leaf);
        leaf_unpin(c->tree, next.leaf);
        if (taken) {
            h->anchor_key = probe_key(c->tree, p);
            h->anchor_value = p->value;
            return next.leaf;
        }
        tree_count(c->tree, COUNT_RETRIES, 1);
    }
    return NULL;
}

/* ---- Either way ---- */

place haul_take(haul *h, const probe *p)
{
    if (h->count == 0 && !insists(h)) {
        place first = seek_any(h->call, p, LATCH_WRITE, NO_SLOT, TO_FIND, 0);
        h->rows[h->count++] = row_of(first.leaf);
        return first;
    }
    landing to = insists(h) ? (landing){take_turn_in_order(h, p), NO_GUESS} : try_to_take(h, p);
    if (!to.leaf)
        return (place){.hold = NOT_HELD};
    return (place){to.leaf, EXCLUSIVE, find_entry_near(h->call->tree, to.leaf, p, to.guess)};
}

node *haul_step(haul *h, node *from)
{
    row *r = last_row(h);
    if (!insists(h) || from != r->last)
        return row_step(r, h->call, from, true);
    take_turn(h->call, from->next, NULL);
    return r->last = from->next;
}

void haul_close(haul *h)
{
    if (insists(h))
        rows_shut(h->rows, h->count, h->call);
}

void haul_drop(haul *h)
{
    for (; h->count > 0; h->count--)
        row_drop(last_row(h), h->call);
}

bool haul_wait(haul *h)
{
    call *c = h->call;
    if (insists(h)) {
        haul_close(h);
        haul_drop(h);
        return false;
    }
    pinned busy = last_row(h)->busy;
    last_row(h)->busy.leaf = NULL;
    haul_drop(h);
    wait_out(c, busy, LATCH_WRITE);
    h->stalls++;
    tree_count(c->tree, insists(h) ? COUNT_INSISTS : COUNT_RETRIES, 1);
    return true;
}

place haul_find(const haul *h, const row *r, const probe *p)
{
    node *leaf = r->first;
    if (leaf != r->last) {
        held_inner parent;
        node *found = descend_to_parent(h->call, p, &parent).leaf;
        drop_inner(h->call, parent);
        leaf = row_has(r, found) ? found : leaf; /* unless a comparator contradicts itself */
    }
    return (place){leaf, EXCLUSIVE, find_entry(h->call->tree, leaf, p)};
}
