#include "standstill.h"

enum { BATCH = 48 };

static size_t run_length(const standstill *s)
{
    return s->in.options.flags & CRAB_DUPLICATES ? 12 : 1;
}

crab_key key_at(const standstill *s, size_t n)
{
    return s->in.keys[n / run_length(s)];
}

node *leaf_at(const standstill *s, size_t n)
{
    return family_of(s->in.tree, key_at(s, n), n).leaf;
}

load load_at(const standstill *s, size_t n)
{
    return load_of(s->in.tree, leaf_at(s, n), key_at(s, n));
}

static bool is_held(const standstill *s, size_t n)
{
    return n >= s->low && n < s->end;
}

/* ---- Lookups ---- */

/* The entry that comes first from n on, or else a number that is no entry's. */
static size_t nearest(const standstill *s, size_t n, crab_direction way)
{
    while (n < s->in.count && !s->present[n])
        n += way == CRAB_ASCENDING ? 1 : SIZE_MAX;
    return n;
}

static void look_from(const standstill *s, size_t n, crab_direction way)
{
    bool up = way == CRAB_ASCENDING;
    size_t want = nearest(s, up ? n : n + run_length(s) - 1, way);
    bool crosses = up ? n < s->end && want >= s->low : n >= s->low && want + 1 <= s->end;
    if (crosses && !s->admits_lookups)
        return;
    crab_status status = want < s->in.count ? CRAB_OK : CRAB_NOT_FOUND;
    crab_range range = (up ? crab_at_least : crab_at_most)(key_at(s, n));
    crab_entry entry = {.value = want};
    REQUIRE_STATUS((up ? crab_first : crab_last)(s->in.tree, range, &entry), status);
    REQUIRE_EQ(entry.value, want);

    crab_cursor *cursor;
    REQUIRE_OK(crab_cursor_open(s->in.tree, range, way, &cursor));
    REQUIRE_STATUS(crab_cursor_next(cursor, NULL, &entry.value), status);
    REQUIRE_EQ(entry.value, want);
    crab_cursor_close(cursor);
}

static void get_each(const standstill *s, const size_t *numbers, size_t count)
{
    crab_key keys[BATCH] = {0};
    crab_value values[BATCH], value;
    bool found[BATCH];
    for (size_t i = 0; i < count; i++)
        keys[i] = key_at(s, numbers[i]);
    REQUIRE_OK(crab_get_many(s->in.tree, keys, count, values, found));
    for (size_t i = 0; i < count; i++) {
        size_t want = nearest(s, numbers[i], CRAB_ASCENDING);
        REQUIRE_EQ(found[i], want < numbers[i] + run_length(s));
        REQUIRE_STATUS(crab_get(s->in.tree, keys[i], &value), found[i] ? CRAB_OK : CRAB_NOT_FOUND);
        REQUIRE(!found[i] || (values[i] == want && value == want));
    }
}

/* Far from the paused call, a sample of the entries will do. */
static bool is_worth_a_call(const standstill *s, size_t n)
{
    return n % 17 == 0 || (n + 24 >= s->low && n < s->end + 24);
}

void make_every_lookup(const standstill *s)
{
    size_t numbers[BATCH], count = 0;
    for (size_t n = 0; n < s->in.count; n += run_length(s)) {
        if (!is_worth_a_call(s, n))
            continue;
        REQUIRE_OK(crab_estimate(s->in.tree, crab_between(key_at(s, s->low), key_at(s, n)), NULL));
        if (is_held(s, n) && !s->admits_lookups)
            continue;
        look_from(s, n, CRAB_ASCENDING);
        look_from(s, n, CRAB_DESCENDING);
        numbers[count++] = n;
        if (count == BATCH) {
            get_each(s, numbers, count);
            count = 0;
        }
    }
    get_each(s, numbers, count);
}

/* ---- Writes ---- */

static crab_action keep(void *context, bool found, crab_value *value)
{
    (void)context, (void)found, (void)value;
    return CRAB_KEEP;
}

static crab_action toggle(void *context, bool found, crab_value *value)
{
    *value = *(size_t *)context;
    return found ? CRAB_REMOVE : CRAB_STORE;
}

void flip(standstill *s, size_t n)
{
    crab_tree *tree = s->in.tree;
    crab_key key = key_at(s, n);
    crab_entry entry = {0};
    size_t call = run_length(s) > 1 ? 0 : scramble(n) % 4;
    crab_step step = STEP(REMOVE_PAIR, key, n);
    if (s->present[n] && n % 3 == 0)
        REQUIRE(crab_apply(tree, &step, 1) == CRAB_OK && step.status == CRAB_OK);
    else if (call == 0)
        REQUIRE_OK((s->present[n] ? crab_remove_pair : crab_insert)(tree, key, n));
    else if (call == 1)
        REQUIRE_OK(crab_update(tree, key, toggle, &n));
    else if (!s->present[n])
        REQUIRE_OK(crab_put(tree, key, n, NULL));
    else
        REQUIRE_OK(
            (call == 2 ? crab_pop_first : crab_pop_last)(tree, crab_between(key, key), &entry));
    s->present[n] = !s->present[n];
}

void write_in_place(const standstill *s)
{
    for (size_t n = 0; n < s->in.count && run_length(s) == 1; n++) {
        if (is_held(s, n) || !is_worth_a_call(s, n))
            continue;
        crab_key key = key_at(s, n);
        crab_step step = s->present[n] ? STEP(PUT, key, n) : STEP(EXPECT_ABSENT, key, 0);
        REQUIRE_OK(crab_apply(s->in.tree, &step, 1));
        REQUIRE_OK(crab_update(s->in.tree, key, keep, NULL));
        REQUIRE_STATUS(crab_compare_swap(s->in.tree, key, n, n, NULL),
                       s->present[n] ? CRAB_OK : CRAB_NOT_FOUND);
        if (s->present[n])
            REQUIRE_STATUS(crab_put(s->in.tree, key, n, NULL), CRAB_REPLACED);
        else
            REQUIRE_STATUS(crab_remove(s->in.tree, key, NULL), CRAB_NOT_FOUND);
    }
}

/* Outward, so that the leaves just before and after are the first to spill and split. */
void insert_all_others(standstill *s)
{
    for (size_t n = s->low; n-- > 0;)
        if (!s->present[n])
            flip(s, n);
    for (size_t n = s->end; n < s->in.count; n++)
        if (!s->present[n])
            flip(s, n);
}

/* A leaf that becomes underfull needs a sibling. It needs another if that one is underfull too,
 * which it can be while its own rebalancing waits. */
static bool may_need_a_held_leaf(const standstill *s, size_t n)
{
    crab_key key = key_at(s, n);
    family kin = family_of(s->in.tree, key, n);
    if (load_of(s->in.tree, kin.leaf, key).can_spare)
        return false;
    bool has_help = false;
    for (node **sibling = kin.siblings; sibling < kin.siblings + 2; sibling++) {
        if (!*sibling || *sibling == leaf_at(s, s->low) || *sibling == leaf_at(s, s->end - 1))
            continue;
        if (load_of(s->in.tree, *sibling, key).is_underfull)
            return true;
        has_help = true;
    }
    return !has_help;
}

/* In a scattered order, so that leaves find lenders on either side. The count is a multiple of 12
 * and the stride a prime that is 5 modulo 12, so it never comes down to a step of 1 or -1. */
void remove_all_others(standstill *s)
{
    for (size_t i = 0; i < s->in.count; i++) {
        size_t n = i * 7901 % s->in.count;
        if (s->present[n] && !is_held(s, n) && !may_need_a_held_leaf(s, n))
            flip(s, n);
    }
}
