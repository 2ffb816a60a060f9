#include "crab/walk.h"

/* A walk for more entries than this holds its leaves through their counts: releasing a slot wakes
 * nobody, and a writer should not poll for long. */
enum { BRIEF_WALK = 1024 };

enum { WALK_HOLDS = sizeof((walk *)0)->holds / sizeof(latch_hold) };

bool clip_to_end(const crab_tree *tree, const node *leaf, const probe *end, bool ascending,
                 unsigned *from, unsigned *to)
{
    bool last_leaf = !(ascending ? leaf->next : leaf->prev);
    if (end->method == (ascending ? AFTER_ALL : BEFORE_ALL))
        return last_leaf;
    unsigned cut = search_edge(tree, leaf, end);
    if (ascending)
        *to = cut > *from ? cut : *from;
    else
        *from = cut < *to ? cut : *to;
    return last_leaf || (ascending ? cut < leaf->count : cut > 0);
}

/* Entry and return: holds the leaf, which is the walk's latest. */
static void arrive(walk *w, node *leaf, unsigned from, unsigned to)
{
    w->leaf = leaf;
    w->from = from;
    w->to = to;
    w->finished = clip_to_end(w->call->tree, leaf, w->end, w->ascending, &w->from, &w->to);
}

/* Entry: holds nothing. Return: holds the probe's leaf shared, through its count. */
static held_node descend_counted(const call *c, const probe *p)
{
    call counted = *c;
    counted.user.slots = NULL;
    unsigned height;
    held_node above = descend_to_level(c, p, 1, &height);
    if (is_leaf(above.n)) {
        drop_shared(c, above.n, above.hold);
        return descend_shared(&counted, p, 0);
    }
    node *leaf = child_toward(c->tree, above.n, p);
    prefetch_leaf(c->tree, leaf, true);
    take_shared(c, above.n, leaf, NO_SLOT);
    drop_shared(c, above.n, above.hold);
    return (held_node){leaf, NO_SLOT};
}

/* Entry: holds nothing. Return: holds the first leaf shared. */
static void take_first_leaf(walk *w, const probe *start)
{
    const call *c = w->call;
    held_node first = w->by_slots ? descend_shared(c, start, w->ascending ? w->wanted : 0)
                                  : descend_counted(c, start);
    unsigned cut = spot_as_edge(search_leaf(c->tree, first.n, start), start);
    w->holds[0] = first.hold;
    arrive(w, first.n, w->ascending ? cut : 0, w->ascending ? first.n->count : cut);
}

void walk_open(walk *w, const call *c, const interval *edges, crab_direction direction,
               size_t wanted)
{
    w->call = c;
    w->ascending = direction == CRAB_ASCENDING;
    w->end = w->ascending ? &edges->high : &edges->low;
    w->wanted = wanted;
    w->by_slots = wanted <= BRIEF_WALK;
    w->steps = 0;
    const probe *start = w->ascending ? &edges->low : &edges->high;
    take_first_leaf(w, start);

    /* Only a walk that may step left can overtake, and it can give way only before it starts. */
    if (!w->ascending && !w->finished && walk_size(w) < wanted && latch_has_starved(&c->user)) {
        walk_close(w);
        latch_defer_to_starved(&c->user);
        take_first_leaf(w, start);
    }
}

bool walk_step(walk *w)
{
    if (w->finished)
        return false;
    node *leaf = w->ascending ? w->leaf->next : w->leaf->prev;
    prefetch_ahead(w->call->tree, leaf, w->wanted);
    w->steps++;
    int slot = w->by_slots && w->steps < WALK_HOLDS ? DESCENT_SLOTS - 1 + (int)w->steps : NO_SLOT;
    latch_hold hold = w->ascending ? take_shared(w->call, w->leaf, leaf, slot)
                                   : step_left(w->call, w->leaf, slot);
    if (w->steps < WALK_HOLDS)
        w->holds[w->steps] = hold;
    arrive(w, leaf, 0, leaf->count);
    return true;
}

bool walk_to_entries(walk *w)
{
    while (walk_size(w) == 0)
        if (!walk_step(w))
            return false;
    return true;
}

/* Last taken, first released: take_next_leaf counts on that of a descending walk. */
void walk_close(walk *w)
{
    node *leaf = w->leaf;
    for (size_t i = w->steps + 1; i-- > 0;) {
        node *earlier = w->ascending ? leaf->prev : leaf->next;
        drop_shared(w->call, leaf, i < WALK_HOLDS ? w->holds[i] : NO_SLOT);
        leaf = earlier;
    }
}
