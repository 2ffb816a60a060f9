/* A paused callback delays only the calls that need one of its own leaves, however many of those
 * are queued. The library is built with tiny tuned nodes here, so that those trees grow tall too.
 */
#include "standstill.h"

#include <stdlib.h>

typedef enum pauser { VISITOR_UP, VISITOR_DOWN, UPDATER_PRESENT, UPDATER_ABSENT, ALLOCATOR } pauser;

typedef enum fullness { SAFE, FULL, MINIMAL, FULLNESSES } fullness;

/* The calls that queue behind the paused one. */
typedef enum errand {
    OVERWRITE,
    INSERT,
    REMOVE,
    REBALANCE,
    SIDESTEP,
    GET,
    COUNT,
    SCAN,
    ERRANDS
} errand;

enum { SPACING = 4, TALLEST = 4, SHAPES = 10, UNIQUE_SHAPES = 8 };

typedef struct scenario {
    standstill s;
    pauser who;
    size_t at, passes; /* the paused call's entry, and its callbacks before the one that pauses */
    atomic_size_t visited[2]; /* the lowest and the highest entry that it has seen */
    gate gate;
    worker *queue[2 * ERRANDS];
    unsigned queued;
} scenario;

/* What has happened during pauses, in all the scenarios of a test. */
typedef struct coverage {
    uint64_t events[LIBRARY_EVENTS], waited[ERRANDS];
} coverage;

/* ---- The tree ---- */

static void *allocate(void *context, size_t size, size_t alignment)
{
    REQUIRE(!holds_an_inner_node());
    if (((scenario *)context)->who == ALLOCATOR)
        pause_point();
    return aligned_alloc(alignment, size);
}

static void deallocate(void *context, void *block, size_t size)
{
    (void)context, (void)size;
    REQUIRE(!holds_an_inner_node());
    free(block);
}

static crab_options shape_options(unsigned index)
{
    static const struct {
        unsigned fanout, leaf_capacity, flags;
    } shapes[SHAPES / 2] = {
        {3, 2, 0}, {4, 3, CRAB_MERGE_FIRST}, {4, 8, 0}, {0, 0, 0}, {3, 2, CRAB_DUPLICATES}};
    crab_options options = default_options(index % 2 ? CRAB_KEY_U64 : CRAB_KEY_BYTES);
    options.fanout = shapes[index / 2].fanout;
    options.leaf_capacity = shapes[index / 2].leaf_capacity;
    options.flags = shapes[index / 2].flags;
    options.allocate = allocate;
    options.deallocate = deallocate;
    return options;
}

/* False if this shape cannot get so tall. */
static bool grow(standstill *s, unsigned height)
{
    for (size_t n = 0; n + 12 < MOST_ENTRIES; n += SPACING) {
        flip(s, n);
        s->in.count = (n / 12 + 1) * 12; /* whole runs of duplicates */
        if (n > 0 && stats_of(s->in.tree).height == height)
            return true;
    }
    return false;
}

static void find_leaves(standstill *s, size_t first, size_t last)
{
    for (s->low = first; s->low > 0 && leaf_at(s, s->low - 1) == leaf_at(s, first);)
        s->low--;
    for (s->end = last + 1; s->end < s->in.count && leaf_at(s, s->end) == leaf_at(s, last);)
        s->end++;
}

/* An entry of those leaves other than `but`, or else s->end. */
static size_t find_entry(const standstill *s, bool present, size_t but)
{
    size_t n = s->low;
    while (n < s->end && (s->present[n] != present || n == but))
        n++;
    return n;
}

static void fill_leaf(standstill *s, size_t at, fullness how)
{
    find_leaves(s, at, at);
    for (size_t n = s->end; n-- > s->low + 2;) {
        load now = load_at(s, at);
        bool adds = how == FULL ? !now.is_full : how == SAFE && !now.can_spare && !now.is_full;
        bool removes = how == MINIMAL ? now.can_spare : how == SAFE && now.is_full && now.can_spare;
        if (s->present[n] ? removes : adds)
            flip(s, n);
    }
}

/* ---- The paused call ---- */

static bool visitor(void *context, crab_key key, crab_value value)
{
    scenario *t = context;
    (void)key;
    t->visited[0] = smaller(t->visited[0], value);
    t->visited[1] = larger(t->visited[1], value);
    pause_point();
    return true;
}

static crab_action updater(void *context, bool found, crab_value *value)
{
    (void)found;
    *value = ((scenario *)context)->at;
    pause_point();
    return CRAB_STORE;
}

static void call_and_pause(worker *self)
{
    scenario *t = self->shared;
    crab_tree *tree = t->s.in.tree;
    crab_key key = key_at(&t->s, t->at);
    gate_arm(&t->gate, t->passes);
    if (t->who == VISITOR_UP)
        REQUIRE_OK(crab_scan(tree, crab_at_least(key), CRAB_ASCENDING, visitor, t));
    else if (t->who == VISITOR_DOWN)
        REQUIRE_OK(crab_scan(tree, crab_at_most(key), CRAB_DESCENDING, visitor, t));
    else if (t->who == ALLOCATOR)
        REQUIRE_OK(crab_insert(tree, key, t->at));
    else
        REQUIRE_OK(crab_update(tree, key, updater, t));
}

static bool is_scanned(const standstill *s, size_t n)
{
    return n < s->in.count && (PEEK(leaf_at(s, n)->latch.word) & LATCH_SCANNERS);
}

/* A scan's leaves are those of the entries that it has seen. Under duplicates it may have had to
 * start in the one before. */
static void find_paused_leaves(scenario *t)
{
    standstill *s = &t->s;
    s->admits_lookups = t->who <= VISITOR_DOWN;
    if (!s->admits_lookups) {
        find_leaves(s, t->at, t->at);
        return;
    }
    find_leaves(s, t->visited[0], t->visited[1]);
    if (s->in.options.flags & CRAB_DUPLICATES)
        find_leaves(s, s->low - is_scanned(s, s->low - 1), s->end - !is_scanned(s, s->end));
}

/* ---- The queue ---- */

static void run_errand(worker *self)
{
    const standstill *s = self->shared;
    crab_tree *tree = s->in.tree;
    size_t n = self->index / ERRANDS;
    crab_key key = key_at(s, n);
    crab_range gap = crab_between(key_at(s, n - (n > 0)), key);
    gap.low_edge = gap.high_edge = CRAB_EXCLUSIVE;
    switch (self->index % ERRANDS) {
    case OVERWRITE:
        REQUIRE(crab_compare_swap(tree, key, n, n, NULL) >= 0);
        break;
    case INSERT:
        REQUIRE_OK(crab_insert(tree, key, n));
        break;
    case REMOVE:
    case REBALANCE:
        REQUIRE_OK(crab_remove_pair(tree, key, n));
        break;
    case SIDESTEP:
        REQUIRE_STATUS(crab_pop_first(tree, gap, &(crab_entry){0}), CRAB_NOT_FOUND);
        break;
    case GET:
        REQUIRE(crab_get(tree, key, NULL) >= 0);
        break;
    case COUNT:
        REQUIRE_OK(crab_count(tree, crab_all(), NULL));
        break;
    default:
        REQUIRE_OK(crab_scan(tree, crab_all(), (crab_direction)(n % 2), pausing_visitor, NULL));
    }
}

/* Returns once the call has gone to sleep on a latch, with true, or has returned. */
static bool enqueue(scenario *t, errand what, size_t n, coverage *seen)
{
    uint64_t sleeps = events_seen(EVENT_PARK);
    worker *other = t->queue[t->queued++] =
        start_worker(run_errand, &t->s, (unsigned)(n * ERRANDS + what));
    while (events_seen(EVENT_PARK) == sleeps && !PEEK(other->done))
        nap(50);
    bool waits = falls_asleep(other);
    seen->waited[what] += waits;
    return waits;
}

/* Takes from a neighbour until it is underfull. That waits if its only sibling is held, but the
 * entry has gone by then. */
static void starve_neighbour(scenario *t, size_t n, size_t step, coverage *seen)
{
    standstill *s = &t->s;
    for (size_t start = n; n < s->in.count && leaf_at(s, n) == leaf_at(s, start); n += step) {
        if (!s->present[n])
            continue;
        if (load_at(s, n).can_spare) {
            flip(s, n);
            continue;
        }
        uint64_t removed = tree_counted(s->in.tree, COUNT_REMOVED);
        enqueue(t, REBALANCE, n, seen);
        while (tree_counted(s->in.tree, COUNT_REMOVED) == removed)
            nap(50);
        s->present[n] = false;
        return;
    }
}

/* The insert will split a full leaf and the removal rebalance a minimal one, up to the root if need
 * be. A scan bypasses those writers, and must then yield to them with nothing held. */
static void form_queue(scenario *t, size_t inserted, size_t removed, coverage *seen)
{
    standstill *s = &t->s;
    bool unique = !(s->in.options.flags & CRAB_DUPLICATES);
    starve_neighbour(t, s->low - 1, SIZE_MAX, seen);
    starve_neighbour(t, s->end, 1, seen);
    if (inserted < s->end)
        REQUIRE(enqueue(t, INSERT, inserted, seen));
    if (removed < s->end)
        REQUIRE(enqueue(t, REMOVE, removed, seen));
    if (unique)
        REQUIRE(enqueue(t, OVERWRITE, s->low, seen));
    if (unique && s->low > 0)
        enqueue(t, SIDESTEP, s->low, seen);
    make_every_lookup(s); /* before a scan has come to open the latch again */
    REQUIRE(enqueue(t, COUNT, s->low, seen));
    REQUIRE(enqueue(t, s->admits_lookups ? SCAN : GET, t->at, seen));
}

/* ---- Scenarios ---- */

static void work_around_the_pause(scenario *t, bool shrinks_first, coverage *seen)
{
    standstill *s = &t->s;
    for (library_event which = 0; which < LIBRARY_EVENTS; which++)
        seen->events[which] -= events_seen(which);
    take_each_ancestor(s->in.tree, key_at(s, t->at), t->at);
    make_every_lookup(s);
    write_in_place(s);
    (shrinks_first ? remove_all_others : insert_all_others)(s);
    make_every_lookup(s);
    (shrinks_first ? insert_all_others : remove_all_others)(s);
    make_every_lookup(s);
    for (library_event which = 0; which < LIBRARY_EVENTS; which++)
        seen->events[which] += events_seen(which);
}

static void pause_and_resume(scenario *t, rng *random, coverage *seen)
{
    standstill *s = &t->s;
    worker *paused = start_worker(call_and_pause, t, 0);
    /* A scan or an insert may have fewer callbacks than it was to pass. */
    if (gate_reached(&t->gate, paused)) {
        find_paused_leaves(t);
        size_t inserted = find_entry(s, false, t->at), removed = find_entry(s, true, SIZE_MAX);
        form_queue(t, inserted, removed, seen);
        work_around_the_pause(t, rng_below(random, 2), seen);
        if (inserted < s->end)
            s->present[inserted] = true;
        if (removed < s->end)
            s->present[removed] = false;
        s->present[t->at] |= t->who >= UPDATER_ABSENT;
        gate_open(&t->gate);
    } else {
        s->present[t->at] = true;
    }
    join_worker(paused);
    while (t->queued > 0)
        join_worker(t->queue[--t->queued]);
    s->admits_lookups = true;
    make_every_lookup(s);
}

static void run_scenario(pauser who, unsigned form, unsigned height, fullness how, rng *random,
                         coverage *seen)
{
    scenario *t = must_allocate(sizeof *t);
    standstill *s = &t->s;
    crab_options options = shape_options(form);
    options.context = t;
    t->who = who;
    s->in = testbed_open(options, MOST_ENTRIES);
    if (grow(s, height)) {
        size_t places[] = {0, s->in.count / 2, rng_below(random, s->in.count), s->in.count - 1};
        size_t near = places[rng_below(random, COUNT_OF(places))];
        set_scene("pauser %d, shape %u, height %u, fullness %d, near %zu", who, form, height, how,
                  near);
        fill_leaf(s, near, how);
        t->at = find_entry(s, who < UPDATER_ABSENT, SIZE_MAX);
        t->visited[0] = SIZE_MAX;
        if (who <= VISITOR_DOWN) /* in its first leaf, or the next */
            t->passes = rng_below(random, 2) * (who == VISITOR_UP ? load_at(s, near).entries : 1);
        if (who == ALLOCATOR) /* for the key, the leaf, or an inner node */
            t->passes = rng_below(random, 3);
        if (t->at < s->end)
            pause_and_resume(t, random, seen);
    }
    testbed_close(&s->in);
    free(t);
}

/* Under a sanitizer the tallest trees take turns at each fullness. */
static void run_scenarios(pauser who)
{
    rng random = rng_seeded(who);
    coverage seen = {0};
    for (unsigned form = 0; form < (who <= VISITOR_DOWN ? SHAPES : UNIQUE_SHAPES); form++)
        for (unsigned height = 1; height <= TALLEST; height++)
            for (fullness how = 0; how < FULLNESSES; how++)
                if (height < TALLEST || (how + form) % FULLNESSES < scaled(4))
                    run_scenario(who, form, height, who == ALLOCATOR ? FULL : how, &random, &seen);

    /* Inner nodes seldom borrow, and either side will do. */
    seen.events[EVENT_INNER_BORROW_LEFT] += seen.events[EVENT_INNER_BORROW_RIGHT];
    seen.events[EVENT_INNER_BORROW_RIGHT] = seen.events[EVENT_INNER_BORROW_LEFT];
    for (library_event which = EVENT_LEAF_SPLIT; which <= EVENT_ROOT_COLLAPSE; which++)
        if (seen.events[which] == 0)
            FAIL("event %d never happened during a pause", which);
    for (errand what = 0; what < ERRANDS; what++)
        if (seen.waited[what] == 0 && what != (who <= VISITOR_DOWN ? GET : SCAN))
            FAIL("errand %d never had to wait", what);
}

TEST(paused, an_ascending_visitor_delays_only_the_writers_of_its_leaves)
{
    run_scenarios(VISITOR_UP);
}

TEST(paused, a_descending_visitor_delays_only_the_writers_of_its_leaves)
{
    run_scenarios(VISITOR_DOWN);
}

TEST(paused, an_updater_of_a_present_key_delays_only_calls_that_need_its_leaf)
{
    run_scenarios(UPDATER_PRESENT);
}

TEST(paused, an_updater_of_an_absent_key_delays_only_calls_that_need_its_leaf)
{
    run_scenarios(UPDATER_ABSENT);
}

TEST(paused, an_allocator_holds_no_inner_node)
{
    run_scenarios(ALLOCATOR);
}
