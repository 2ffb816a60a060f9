/* A drain is on record as a cursor over its range, which shows that it missed nothing, and as a
 * remove_pair of each entry that it took, which shows that no other call got that entry. */
#include "drain.h"

#include "failure.h"
#include "journal.h"
#include "watch.h"

enum { MOST_SHOWN = 16 };

typedef struct outflow {
    request *r;
    moment went[MOST_SHOWN];
    size_t timed; /* entries */
    uint64_t latest;
} outflow;

/* The entries of one leaf go together, after the last of them has been shown. */
static void note_moment(outflow *o)
{
    moment now = watch_moment();
    for (; now.to != o->latest && o->timed < o->r->w->pair_count; o->timed++)
        o->went[o->timed] = now;
    o->latest = now.to;
}

static bool take_entry(void *context, crab_key key, crab_value value)
{
    outflow *o = context;
    note_moment(o);
    if (!wants_more(o->r))
        fail("drain goes on after its visitor has stopped");
    add_entry(o->r, key, value);
    return wants_more(o->r);
}

bool call_drain(request *r)
{
    outflow o = {.r = r};
    size_t removed = 0;
    r->op.limited = true;
    r->op.limit = 1 + random_below(&r->w->random, MOST_SHOWN);
    record_call(r);
    said(r, crab_drain(r->tree, r->range, take_entry, &o, &removed), CRAB_OK, CRAB_OK);
    note_moment(&o);
    if (removed != r->w->pair_count - !wants_more(r))
        fail("drain says that it removed %zu entries, and showed %zu", removed, r->w->pair_count);
    record_pairs(r);
    for (size_t i = 0; i < removed; i++) {
        history_op op = {.thread = r->op.thread,
                         .call = r->op.call,
                         .ret = r->op.ret,
                         .kind = HISTORY_REMOVE_PAIR,
                         .outcome = HISTORY_OK,
                         .key = r->w->pairs[i].key,
                         .high = r->w->pairs[i].key,
                         .value = r->w->pairs[i].value};
        journal_return(&op, (details){0}, o.went[i]);
    }
    r->w->growth -= (int64_t)removed;
    return removed > 0;
}
