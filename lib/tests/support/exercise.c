#include "exercise.h"

#include "view.h"

#include <stdlib.h>

enum { VIEWS = 3, MOST_STEPS = 40 };

typedef struct run {
    const exercise *plan;
    mirror *m;
    key_pool pool;
    rng random;
    tracker views[VIEWS]; /* each snapshot has a cursor that stays open while the tree changes */
    char scratch[2][CRAB_MAX_KEY_SIZE]; /* for keys that must outlive their entries */
} run;

static size_t roll(run *r, size_t sides)
{
    return rng_below(&r->random, sides);
}

static bool has_duplicates(const run *r)
{
    return r->m->model.options.flags & CRAB_DUPLICATES;
}

/* Under duplicates a few keys are favoured, so that their values span leaves. */
static crab_key any_key(run *r)
{
    return r->pool.keys[roll(r, has_duplicates(r) && roll(r, 3) == 0 ? 3 : r->pool.size)];
}

static crab_value any_value(run *r)
{
    return roll(r, 4) ? rng_next(&r->random) : (crab_value)roll(r, 5) - 2;
}

static model_entry copy_entry(run *r, size_t at, char *scratch)
{
    model_entry entry = r->m->model.entries[at];
    if (r->pool.kind == CRAB_KEY_BYTES)
        entry.key.data = memcpy(scratch, entry.key.data, entry.key.size);
    return entry;
}

/* Mostly an entry of the tree; otherwise its key with another value, or any key. */
static model_entry likely_entry(run *r)
{
    if (r->m->model.size == 0 || roll(r, 5) == 0)
        return (model_entry){any_key(r), 0};
    model_entry entry = copy_entry(r, roll(r, r->m->model.size), r->scratch[0]);
    entry.value += roll(r, 5) == 0;
    return entry;
}

/* A range that is likely to hold up to width entries, or with width 0 any range at all. */
static crab_range any_range(run *r, size_t width)
{
    const model *array = &r->m->model;
    crab_range range;
    range.low = likely_entry(r).key;
    range.high = any_key(r);
    range.low_edge = (crab_edge)(width ? 1 + roll(r, 2) : roll(r, 3));
    range.high_edge = (crab_edge)(width ? 1 + roll(r, 2) : roll(r, 3));
    if (width) {
        size_t at;
        model_find_key(array, range.low, &at);
        at += roll(r, width);
        range.high = at < array->size ? copy_entry(r, at, r->scratch[1]).key : range.low;
    }
    if (r->pool.kind == CRAB_KEY_BYTES && !array->options.compare && roll(r, 4) == 0) {
        size_t most_cut = width && range.high.size > 2 ? 2 : range.high.size;
        range.high.size -= roll(r, most_cut + 1);
        range.high_edge = CRAB_PREFIX;
        if (roll(r, 2))
            range = crab_prefix(range.high);
    }
    return range;
}

static crab_status add(mirror *m, size_t call, crab_key key, crab_value value)
{
    if (call == 0)
        return mirror_put(m, key, value);
    return call == 1 ? mirror_update(m, key, CRAB_STORE, value) : mirror_insert(m, key, value);
}

/* Starving a call expires the snapshots, so most calls beside them are spared. */
static void begin_starving(run *r)
{
    bool starves = r->plan->starves && (!r->m->snapshots || roll(r, 32) == 0);
    r->m->ledger.keep_refusing = roll(r, 2);
    r->m->ledger.grants_left = starves ? 0 : UNLIMITED;
}

static void add_something(run *r)
{
    crab_key key = any_key(r);
    crab_value value = any_value(r);
    size_t call = roll(r, has_duplicates(r) ? 40 : 4);
    ledger *book = &r->m->ledger;
    begin_starving(r);
    for (size_t grants = 1; add(r->m, call, key, value) == CRAB_NO_MEMORY; grants++) {
        if (grants > 1) /* refusing the first request undoes little, and happens often */
            mirror_audit(r->m);
        book->grants_left = grants;
    }
    book->grants_left = UNLIMITED;
}

static void remove_something(run *r)
{
    size_t call = roll(r, 32);
    if (call == 0) {
        mirror_remove_range(r->m, any_range(r, 12));
    } else if (call < 8) {
        mirror_pop(r->m, any_range(r, call / 2 % 2 * 8), (crab_direction)(call % 2));
    } else {
        model_entry entry = likely_entry(r);
        if (call < 12)
            mirror_update(r->m, entry.key, CRAB_REMOVE, entry.value);
        else if (call < 22)
            mirror_remove_pair(r->m, entry.key, entry.value);
        else
            mirror_remove(r->m, entry.key);
    }
}

static void revisit_something(run *r)
{
    model_entry entry = likely_entry(r);
    size_t call = roll(r, 8);
    if (call == 0)
        mirror_insert(r->m, entry.key, entry.value);
    else if (call < 3)
        mirror_compare_swap(r->m, entry.key, entry.value, any_value(r));
    else if (call == 3)
        mirror_update(r->m, entry.key, roll(r, 2) ? CRAB_KEEP : (crab_action)7, any_value(r));
    else
        mirror_get(r->m, entry.key);
}

/* ---- Batches ---- */

/* Often about the key of an earlier step, or about a neighbour of the entry at hub. */
static model_entry entry_for_step(run *r, const crab_step *earlier, size_t n, size_t hub)
{
    const model *array = &r->m->model;
    if (n > 0 && roll(r, 4) == 0) {
        const crab_step *again = &earlier[roll(r, n)];
        return (model_entry){again->key, again->value};
    }
    if (array->size > 0 && roll(r, 2))
        return array->entries[(hub + roll(r, n + 2)) % array->size];
    return likely_entry(r);
}

/* Its key has a block of its own. adds is as for step. */
static crab_step any_step(run *r, model_entry entry, size_t adds)
{
    size_t call = roll(r, 16), at;
    crab_step made = STEP(GET, entry.key, entry.value);
    if (call < adds) {
        made.kind = has_duplicates(r) || roll(r, 2) ? CRAB_STEP_INSERT : CRAB_STEP_PUT;
        made.key = roll(r, 2) ? any_key(r) : entry.key;
        made.value = roll(r, 4) ? any_value(r) : entry.value;
    } else if (call < 13) {
        made.kind = roll(r, 2) ? CRAB_STEP_REMOVE : CRAB_STEP_REMOVE_PAIR;
    } else if (call < 15) {
        bool expects_it = model_find_key(&r->m->model, entry.key, &at) == (roll(r, 16) > 0);
        made.kind = expects_it ? CRAB_STEP_EXPECT : CRAB_STEP_EXPECT_ABSENT;
    }
    if (r->pool.kind == CRAB_KEY_BYTES)
        made.key.data = memcpy(must_allocate(made.key.size), made.key.data, made.key.size);
    return made;
}

static void apply_something(run *r, size_t adds)
{
    crab_step steps[MOST_STEPS];
    size_t n = roll(r, 1 + (roll(r, 8) ? 6 : MOST_STEPS)), hub = roll(r, r->m->model.size + 1);
    for (size_t i = 0; i < n; i++)
        steps[i] = any_step(r, entry_for_step(r, steps, i, hub), adds);
    begin_starving(r);
    for (size_t grants = 1; mirror_apply(r->m, steps, n) == CRAB_NO_MEMORY; grants++) {
        if (roll(r, grants) == 0)
            mirror_audit(r->m);
        r->m->ledger.grants_left = grants;
    }
    r->m->ledger.grants_left = UNLIMITED;
    for (size_t i = 0; r->pool.kind == CRAB_KEY_BYTES && i < n; i++)
        free((void *)steps[i].key.data);
}

/* ---- Cursors and snapshots ---- */

/* Perhaps moves the cursor, by any key or by the one that it lends, and reads on. */
static void turn_a_page(run *r, tracker *t)
{
    if (!t->cursor)
        return;
    model_entry entry = roll(r, 2) && tracker_read(t, 1) ? t->lent : likely_entry(r);
    size_t call = roll(r, 8);
    if (call == 0)
        tracker_reset(t, any_range(r, roll(r, 2) * 20), (crab_direction)roll(r, 2));
    else if (call == 1)
        tracker_reset(t, (roll(r, 2) ? crab_above : crab_at_most)(entry.key),
                      (crab_direction)roll(r, 2));
    else if (call < 4)
        tracker_resume(t, entry.key, entry.value);
    tracker_read(t, roll(r, roll(r, 16) ? 8 : 200));
}

static void page_through(run *r, crab_range range, crab_direction direction)
{
    tracker t = tracker_open(r->m, NULL, range, direction);
    for (size_t pages = 0; pages < 4; pages++)
        turn_a_page(r, &t);
    tracker_close(&t);
    mirror_require_balance(r->m);
}

static void read_a_snapshot(run *r)
{
    tracker *t = &r->views[roll(r, VIEWS)];
    if (t->view && roll(r, 2))
        view_get(t->view, roll(r, 2) ? any_key(r) : likely_entry(r).key);
    else if (t->view)
        turn_a_page(r, t);
}

static void close_view(tracker *t)
{
    if (!t->view)
        return;
    tracker_close(t);
    view_audit(t->view);
    mirror_close_view(t->view);
    t->view = NULL;
}

static void close_views(run *r)
{
    for (size_t i = 0; i < VIEWS; i++)
        close_view(&r->views[i]);
}

/* None is open about half of the time, when the mirror can check more. */
static void open_or_close_views(run *r)
{
    size_t which = roll(r, VIEWS + 2);
    if (which >= VIEWS)
        close_views(r);
    else if (r->views[which].view)
        close_view(&r->views[which]);
    else
        r->views[which] =
            tracker_open(r->m, mirror_open_view(r->m), any_range(r, 0), (crab_direction)roll(r, 2));
}

/* ---- The run ---- */

static void get_many(run *r)
{
    crab_key keys[40];
    size_t n = roll(r, COUNT_OF(keys) + 1);
    for (size_t i = 0; i < n; i++)
        keys[i] = any_key(r);
    mirror_get_many(r->m, keys, n);
}

static void read_something(run *r)
{
    crab_range range = any_range(r, roll(r, 2) * 20);
    crab_direction direction = (crab_direction)roll(r, 2);
    size_t limit = 1 + roll(r, roll(r, 16) ? 12 : 300);
    size_t call = roll(r, 16);
    if (call == 0)
        get_many(r);
    else if (call == 1)
        mirror_cursor(r->m, range, direction, limit);
    else if (call < 4)
        mirror_count(r->m, range);
    else if (call == 4)
        mirror_scan_values(r->m, crab_at_least(range.low), CRAB_ASCENDING, limit);
    else if (call < 7)
        mirror_scan_values(r->m, range, direction, limit);
    else if (call < 10)
        mirror_scan(r->m, range, direction, limit);
    else if (call < 13)
        mirror_end(r->m, range, direction);
    else if (call < 15)
        mirror_estimate(r->m, call == 13 ? any_range(r, 3) : range);
    else
        page_through(r, range, direction);
}

/* Of each 16 calls, 12 add or remove, and adds says how many of those add. An audit costs as much
 * as the tree is large, so small trees get them most often. */
static void step(run *r, size_t adds)
{
    size_t call = roll(r, 16);
    if (roll(r, 24) == 0)
        apply_something(r, adds);
    else if (call < adds)
        add_something(r);
    else if (call < 12)
        remove_something(r);
    else if (call < 14)
        revisit_something(r);
    else
        read_something(r);
    if (roll(r, 2))
        read_a_snapshot(r);
    if (roll(r, 1 + r->m->model.size / 4) > 0)
        return;
    mirror_audit(r->m);
    if (r->plan->inspect)
        r->plan->inspect(r->m->tree);
    if (roll(r, 2))
        open_or_close_views(r);
    if (roll(r, 16) == 0)
        mirror_compact(r->m, roll(r, 2) ? crab_all() : any_range(r, 0));
    if (roll(r, 16) == 0)
        mirror_drain(r->m, any_range(r, 12), roll(r, 12));
}

/* Moves the entries to a new tree by crab_load. The new tree has the library's own allocator and
 * no reference counts, so that those paths get their turn. */
static void reload(run *r, const crab_options *options)
{
    const model *array = &r->m->model;
    crab_key *keys = must_allocate(array->size * sizeof *keys);
    crab_value *values = must_allocate(array->size * sizeof *values);
    for (size_t i = 0; i < array->size; i++) {
        keys[i] = array->entries[i].key;
        values[i] = array->entries[i].value;
    }
    mirror *loaded = mirror_open_bare(*options);
    REQUIRE_OK(roll(r, 2) ? mirror_load(loaded, keys, values, array->size)
                          : mirror_load_from(loaded, keys, values, array->size, CRAB_NOT_FOUND));
    free(keys);
    free(values);
    close_views(r);
    mirror_close(r->m);
    r->m = loaded;
}

static void grow_churn_and_drain(run *r, const crab_options *options, size_t steps)
{
    for (size_t i = 0; i < steps; i++)
        step(r, 12);
    for (size_t i = 0; i < steps / 2; i++)
        step(r, 7);
    if (roll(r, 2))
        reload(r, options);
    while (r->m->model.size > 0)
        step(r, 2);
    REQUIRE_EQ(stats_of(r->m->tree).height, 1);
    for (size_t i = 0; i < steps / 4; i++)
        step(r, 10);
    mirror_remove_range(r->m, any_range(r, 0));
    close_views(r);
}

void exercise_run(const exercise *plan)
{
    static run r;
    r.plan = plan;
    r.random = rng_seeded(plan->seed);
    r.pool = pool_make(plan->shape, plan->keys, &r.random);
    crab_options options = plan->options;
    options.key_kind = r.pool.kind;
    r.m = mirror_open(options);
    grow_churn_and_drain(&r, &options, 3 * plan->keys / 2);
    mirror_close(r.m);
    pool_free(&r.pool);
}

int order_backwards(void *context, crab_key a, crab_key b)
{
    (void)context;
    return compare_keys(CRAB_KEY_BYTES, b, a);
}

int order_by_ending(void *context, crab_key a, crab_key b)
{
    const unsigned char *left = a.data, *right = b.data;
    (void)context;
    while (a.size > 0 && b.size > 0) {
        int difference = (left[--a.size] | ' ') - (right[--b.size] | ' ');
        if (difference)
            return difference;
    }
    return (a.size > 0) - (b.size > 0);
}
