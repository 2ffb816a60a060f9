#include "model.h"

#include "ledger.h"

#include <stdlib.h>

int model_compare(const model *array, crab_key a, crab_key b)
{
    if (array->options.compare)
        return array->options.compare(array->options.context, a, b);
    return compare_keys(array->options.key_kind, a, b);
}

typedef enum cut { BEFORE_KEY, AFTER_KEY, AFTER_PREFIX } cut;

static size_t position(const model *array, crab_key key, cut where)
{
    size_t low = 0, high = array->size;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        crab_key stored = array->entries[middle].key;
        if (where == AFTER_PREFIX && stored.size > key.size)
            stored.size = key.size;
        int side = model_compare(array, stored, key);
        if (side < 0 || (side == 0 && where != BEFORE_KEY))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

stretch model_range(const model *array, crab_range range)
{
    stretch found = {0, array->size};
    if (range.low_edge != CRAB_UNBOUNDED)
        found.begin =
            position(array, range.low, range.low_edge == CRAB_INCLUSIVE ? BEFORE_KEY : AFTER_KEY);
    if (range.high_edge == CRAB_PREFIX)
        found.end = position(array, range.high, AFTER_PREFIX);
    else if (range.high_edge != CRAB_UNBOUNDED)
        found.end =
            position(array, range.high, range.high_edge == CRAB_INCLUSIVE ? AFTER_KEY : BEFORE_KEY);
    if (found.end < found.begin)
        found.end = found.begin;
    return found;
}

static bool has_key_at(const model *array, size_t at, crab_key key)
{
    return at < array->size && model_compare(array, array->entries[at].key, key) == 0;
}

bool model_find_key(const model *array, crab_key key, size_t *at)
{
    *at = position(array, key, BEFORE_KEY);
    return has_key_at(array, *at, key);
}

bool model_find_slot(const model *array, crab_key key, crab_value value, size_t *at)
{
    bool found = model_find_key(array, key, at);
    if (!found || !(array->options.flags & CRAB_DUPLICATES))
        return found;
    size_t end = position(array, key, AFTER_KEY);
    while (*at < end && array->entries[*at].value < value)
        ++*at;
    return *at < end && array->entries[*at].value == value;
}

void model_require_entry(const model *array, size_t at, crab_key key, crab_value value)
{
    const model_entry *want = &array->entries[at];
    REQUIRE_EQ(key.size, want->key.size);
    REQUIRE(compare_keys(array->options.key_kind, key, want->key) == 0);
    REQUIRE_EQ(value, want->value);
}

void model_insert(model *array, size_t at, crab_key key, crab_value value)
{
    if (array->size == array->capacity) {
        array->capacity = 2 * array->capacity + 64;
        array->entries = realloc(array->entries, array->capacity * sizeof *array->entries);
        REQUIRE(array->entries != NULL);
    }
    if (array->options.key_kind == CRAB_KEY_BYTES) {
        void *copy = must_allocate(key.size);
        key.data = key.size ? memcpy(copy, key.data, key.size) : copy;
    }
    model_entry *slot = &array->entries[at];
    memmove(slot + 1, slot, (array->size++ - at) * sizeof *slot);
    *slot = (model_entry){key, value};
    array->references += fingerprint(value);
}

void model_replace(model *array, size_t at, crab_value value)
{
    array->references += fingerprint(value) - fingerprint(array->entries[at].value);
    array->entries[at].value = value;
}

void model_erase(model *array, stretch gone)
{
    if (gone.begin == gone.end)
        return;
    for (size_t i = gone.begin; i < gone.end; i++) {
        array->references -= fingerprint(array->entries[i].value);
        if (array->options.key_kind == CRAB_KEY_BYTES)
            free((void *)array->entries[i].key.data);
    }
    memmove(&array->entries[gone.begin], &array->entries[gone.end],
            (array->size - gone.end) * sizeof *array->entries);
    array->size -= gone.end - gone.begin;
}

void model_copy(model *array, const model *from, stretch part)
{
    size_t at = 0;
    if (part.begin < part.end)
        model_find_key(array, from->entries[part.begin].key, &at);
    for (size_t i = part.begin; i < part.end; i++)
        model_insert(array, at++, from->entries[i].key, from->entries[i].value);
}

void model_free(model *array)
{
    model_erase(array, (stretch){0, array->size});
    free(array->entries);
}
