#include "names.h"

#include <stdlib.h>
#include <string.h>

typedef struct entry {
    name_kind kind;
    uint64_t number, id;
    size_t begin, size; /* in the table's text */
} entry;

struct name_table {
    entry *entries;
    size_t count, capacity;
    buffer text;
    size_t *slots; /* open addressing; an id plus one, or 0 if free */
    size_t slot_count;
};

name_table *names_create(void)
{
    return calloc(1, sizeof(name_table));
}

void names_free(name_table *t)
{
    if (!t)
        return;
    free(t->entries);
    free(t->text.at);
    free(t->slots);
    free(t);
}

static name name_of(const name_table *t, const entry *e)
{
    return (name){e->kind, e->number, {e->size ? t->text.at + e->begin : "", e->size}};
}

name names_get(const name_table *t, uint64_t id)
{
    return name_of(t, &t->entries[id]);
}

static int compare(name a, name b)
{
    if (a.kind != b.kind)
        return a.kind < b.kind ? -1 : 1;
    if (a.number != b.number)
        return a.number < b.number ? -1 : 1;
    size_t common = a.text.size < b.text.size ? a.text.size : b.text.size;
    int order = common ? memcmp(a.text.at, b.text.at, common) : 0;
    return order ? order : (a.text.size > b.text.size) - (a.text.size < b.text.size);
}

static uint64_t mix(uint64_t hash)
{
    hash *= 0x9E3779B97F4A7C15;
    return hash ^ hash >> 32;
}

static size_t *slot_of(const name_table *t, name n)
{
    uint64_t hash = mix(n.number);
    for (size_t i = 0; i < n.text.size; i++)
        hash = mix(hash + (unsigned char)n.text.at[i] + 1);
    for (hash = mix(hash);; hash++) {
        size_t *slot = &t->slots[hash & (t->slot_count - 1)];
        if (*slot == 0 || compare(names_get(t, *slot - 1), n) == 0)
            return slot;
    }
}

static bool grow_slots(name_table *t)
{
    size_t count = t->slot_count ? 2 * t->slot_count : 16;
    size_t *slots = calloc(count, sizeof *slots);
    if (!slots)
        return false;
    free(t->slots);
    t->slots = slots;
    t->slot_count = count;
    for (size_t id = 0; id < t->count; id++)
        *slot_of(t, names_get(t, id)) = id + 1;
    return true;
}

bool names_intern(name_table *t, name n, uint64_t *id)
{
    if (t->count >= t->slot_count / 2 && !grow_slots(t))
        return false;
    size_t *slot = slot_of(t, n);
    if (*slot == 0) {
        entry *entries = with_room(t->entries, &t->capacity, t->count + 1, sizeof *entries);
        if (!entries)
            return false;
        t->entries = entries;
        entries[t->count] = (entry){n.kind, n.number, t->count, t->text.size, n.text.size};
        if (n.text.size > 0 && !buffer_add(&t->text, n.text.at, n.text.size))
            return false;
        *slot = ++t->count;
    }
    *id = *slot - 1;
    return true;
}

static int by_name(const void *left, const void *right, void *table)
{
    return compare(name_of(table, left), name_of(table, right));
}

uint64_t *names_sort(name_table *t)
{
    uint64_t *ranks = calloc(t->count + 1, sizeof *ranks);
    if (!ranks || t->count == 0)
        return ranks;
    qsort_r(t->entries, t->count, sizeof *t->entries, by_name, t);
    for (size_t i = 0; i < t->count; i++)
        ranks[t->entries[i].id] = i;
    return ranks;
}
