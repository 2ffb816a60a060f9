/* A mirror's calls that leave the tree as it is. */
#include "mirror.h"

#include <stdlib.h>

void mirror_require_entry(const mirror *m, size_t at, crab_key key, crab_value value)
{
    model_require_entry(&m->model, at, key, value);
}

static void require_untouched(const mirror *m, const ledger *before)
{
    REQUIRE_EQ(m->ledger.requests, before->requests);
    REQUIRE_EQ(m->ledger.references, before->references);
}

void mirror_get(mirror *m, crab_key key)
{
    size_t at;
    ledger before = m->ledger;
    crab_value value = 0, *out = ++m->calls % 5 ? &value : NULL;
    bool found = model_find_key(&m->model, key, &at);
    REQUIRE_STATUS(crab_get(m->tree, key, out), found ? CRAB_OK : CRAB_NOT_FOUND);
    if (found && out) {
        REQUIRE_EQ(value, m->model.entries[at].value);
        mirror_release(m, value);
    }
    require_untouched(m, &before);
}

void mirror_get_many(mirror *m, const crab_key *keys, size_t n)
{
    ledger before = m->ledger;
    crab_value *values = ++m->calls % 5 ? must_allocate(n * sizeof *values) : NULL;
    bool *found = must_allocate(n * sizeof *found);
    for (size_t i = 0; i < n; i++)
        found[i] = i % 2;
    REQUIRE_OK(crab_get_many(m->tree, keys, n, values, found));
    for (size_t i = 0, at; i < n; i++) {
        REQUIRE_EQ(found[i], model_find_key(&m->model, keys[i], &at));
        if (found[i] && values) {
            REQUIRE_EQ(values[i], m->model.entries[at].value);
            mirror_release(m, values[i]);
        }
    }
    free(values);
    free(found);
    require_untouched(m, &before);
}

size_t mirror_count(mirror *m, crab_range range)
{
    size_t count = UNLIMITED;
    ledger before = m->ledger;
    stretch want = model_range(&m->model, range);
    REQUIRE_OK(crab_count(m->tree, range, &count));
    REQUIRE_EQ(count, want.end - want.begin);
    require_untouched(m, &before);
    return count;
}

size_t mirror_estimate(mirror *m, crab_range range)
{
    size_t count = UNLIMITED, least_in_a_leaf = m->model.options.leaf_capacity / 2;
    ledger before = m->ledger;
    stretch want = model_range(&m->model, range);
    REQUIRE_OK(crab_estimate(m->tree, range, &count));
    if (want.end - want.begin <= (least_in_a_leaf ? least_in_a_leaf + 1 : 2))
        REQUIRE_EQ(count, want.end - want.begin);
    require_untouched(m, &before);
    return count;
}

/* The model's entries that a read should give, in turn. */
typedef struct walk {
    const mirror *m;
    stretch left;
    crab_direction direction;
    size_t due;   /* entries still to come */
    bool stopped; /* by the limit, before the range ends or just as it does */
} walk;

static walk begin_walk(const mirror *m, crab_range range, crab_direction direction, size_t limit)
{
    stretch all = model_range(&m->model, range);
    size_t count = all.end - all.begin;
    return (walk){m, all, direction, count < limit ? count : limit, limit <= count};
}

static size_t next_position(walk *w)
{
    REQUIRE(w->due > 0);
    w->due--;
    return w->direction == CRAB_ASCENDING ? w->left.begin++ : --w->left.end;
}

void mirror_end(mirror *m, crab_range range, crab_direction direction)
{
    static char buffer[CRAB_MAX_KEY_SIZE];
    ledger before = m->ledger;
    crab_entry entry = {.buffer = buffer, .capacity = sizeof buffer};
    walk w = begin_walk(m, range, direction, 1);
    crab_status status = direction == CRAB_ASCENDING ? crab_first(m->tree, range, &entry)
                                                     : crab_last(m->tree, range, &entry);
    REQUIRE_STATUS(status, w.due ? CRAB_OK : CRAB_NOT_FOUND);
    if (status == CRAB_OK) {
        mirror_require_entry(m, next_position(&w), entry.key, entry.value);
        mirror_release(m, entry.value);
    }
    require_untouched(m, &before);
}

static bool visit(void *context, crab_key key, crab_value value)
{
    walk *w = context;
    mirror_require_entry(w->m, next_position(w), key, value);
    return w->due > 0 || !w->stopped;
}

void mirror_scan(mirror *m, crab_range range, crab_direction direction, size_t limit)
{
    ledger before = m->ledger;
    walk w = begin_walk(m, range, direction, limit);
    REQUIRE_OK(crab_scan(m->tree, range, direction, visit, &w));
    REQUIRE_EQ(w.due, 0);
    require_untouched(m, &before);
}

void mirror_scan_values(mirror *m, crab_range range, crab_direction direction, size_t limit)
{
    ledger before = m->ledger;
    walk w = begin_walk(m, range, direction, limit);
    size_t count = UNLIMITED, capacity = w.stopped ? limit : w.due + 1;
    crab_value *values = must_allocate(capacity * sizeof *values);
    REQUIRE_OK(crab_scan_values(m->tree, range, direction, values, capacity, &count));
    REQUIRE_EQ(count, w.due);
    for (size_t i = 0; i < count; i++) {
        REQUIRE_EQ(values[i], m->model.entries[next_position(&w)].value);
        mirror_release(m, values[i]);
    }
    free(values);
    require_untouched(m, &before);
}

void mirror_cursor(mirror *m, crab_range range, crab_direction direction, size_t limit)
{
    ledger before = m->ledger;
    walk w = begin_walk(m, range, direction, limit);
    crab_cursor *cursor = NULL;
    crab_key key;
    crab_value value;
    REQUIRE_OK(crab_cursor_open(m->tree, range, direction, &cursor));
    while (w.due > 0) {
        REQUIRE_OK(crab_cursor_next(cursor, &key, &value));
        mirror_require_entry(m, next_position(&w), key, value);
    }
    if (!w.stopped)
        REQUIRE_STATUS(crab_cursor_next(cursor, &key, &value), CRAB_NOT_FOUND);
    crab_cursor_close(cursor);
    REQUIRE_EQ(m->ledger.bytes, before.bytes);
    REQUIRE_EQ(m->ledger.references, before.references);
}

size_t mirror_read(mirror *m, crab_range range, size_t limit)
{
    for (crab_direction way = CRAB_ASCENDING; way <= CRAB_DESCENDING; way++) {
        mirror_end(m, range, way);
        mirror_scan(m, range, way, limit);
        mirror_scan_values(m, range, way, limit);
        mirror_cursor(m, range, way, limit);
    }
    return mirror_count(m, range);
}
