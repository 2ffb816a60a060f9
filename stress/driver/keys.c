#include "keys.h"

#include "failure.h"

#include <math.h>
#include <stdlib.h>

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

const char *key_style_name(key_style style)
{
    static const char *const names[KEY_STYLES] = {
        "u64", "i64", "f64", "short byte", "long byte", "reversed byte", "ragged byte"};
    return names[style];
}

static bool is_bytes(const key_table *keys)
{
    return keys->style >= KEYS_SHORT;
}

static int compare_bytes(crab_key a, crab_key b)
{
    size_t shared = a.size < b.size ? a.size : b.size;
    int order = shared > 0 ? memcmp(a.data, b.data, shared) : 0;
    return order ? order : ORDER(a.size, b.size);
}

static int compare_reversed(void *context, crab_key a, crab_key b)
{
    (void)context;
    return compare_bytes(b, a);
}

static int compare(key_style style, crab_key a, crab_key b)
{
    switch (style) {
    case KEYS_U64:
        return ORDER(a.u64, b.u64);
    case KEYS_I64:
        return ORDER(a.i64, b.i64);
    case KEYS_F64:
        return ORDER(a.f64, b.f64);
    case KEYS_REVERSED:
        return compare_bytes(b, a);
    default:
        return compare_bytes(a, b);
    }
}

/* The place of the first key that is not below this one. */
static unsigned lower_bound(const key_table *keys, crab_key key)
{
    unsigned low = 0, high = keys->count;
    while (low < high) {
        unsigned middle = (low + high) / 2;
        if (compare(keys->style, keys->at[middle], key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_at(const key_table *keys, unsigned place, crab_key key)
{
    return place < keys->count && keys->at[place].size == key.size &&
           compare(keys->style, keys->at[place], key) == 0;
}

unsigned keys_place(const key_table *keys, crab_key key)
{
    unsigned place = lower_bound(keys, key);
    if (!is_at(keys, place, key))
        fail("the tree gave a key that was never stored");
    return place;
}

/* Half of the keys lie within a few steps of an end of their type, or of zero. */
static crab_key random_number(key_style style, generator *g)
{
    uint64_t bits = random_bits(g);
    if (one_in(g, 2))
        bits = ((uint64_t)random_below(g, 2) << 63) + random_below(g, 4) - 2;
    if (style == KEYS_U64)
        return crab_u64(bits);
    if (style == KEYS_I64)
        return crab_i64((int64_t)bits);
    double number;
    memcpy(&number, &bits, sizeof number);
    return crab_f64(isnan(number) ? copysign(INFINITY, number) : number);
}

/* Each key has a block of its own, where AddressSanitizer sees a read past the end. */
static crab_key key_of_text(const unsigned char *text, size_t size)
{
    return crab_bytes(memcpy(allocate_or_give_up(size), text, size), size);
}

/* Grows from the start of an earlier key, over few letters, so that neighbours share much. */
static crab_key random_text(const key_table *keys, generator *g)
{
    unsigned char text[LONGEST_KEY];
    size_t size = 0, longest = keys->style == KEYS_LONG ? 96 : 16;
    if (keys->count > 0) {
        crab_key stem = keys->at[random_below(g, keys->count)];
        size = one_in(g, 2) ? stem.size : random_below(g, (unsigned)stem.size + 1);
        memcpy(text, stem.data, size);
    }
    for (unsigned more = random_below(g, (unsigned)longest / 3); more && size < longest; more--)
        text[size++] = (unsigned char)RANDOM_ITEM(g, 0, 'a', 'b', 0xFF);
    return key_of_text(text, size);
}

/* A family's keys differ only near the inline limit, on either side of it. So a separator is tiny
 * between families and as long as can be within one, and a key weighs little until the one before
 * it goes.
 */
static crab_key ragged_text(const key_table *keys, size_t inline_limit, generator *g)
{
    unsigned char text[LONGEST_KEY];
    for (size_t i = 0; i < sizeof text; i++)
        text[i] = (unsigned char)random_bits(g);
    if (one_in(g, 8))
        return key_of_text(text, random_below(g, 4));
    size_t size = inline_limit - 2 + RANDOM_ITEM(g, 0, 1, 2, 2, 3, 3, 10, 11, 32);
    if (keys->count > 0 && !one_in(g, 3)) {
        crab_key kin = keys->at[random_below(g, keys->count)];
        size_t shared = size - 1 - random_below(g, 3);
        memcpy(text, kin.data, shared < kin.size ? shared : kin.size);
    }
    return key_of_text(text, size);
}

void keys_make(key_table *keys, key_style style, unsigned count, size_t inline_limit, generator *g)
{
    keys->style = style;
    keys->count = 0;
    while (keys->count < count) {
        crab_key key = style == KEYS_RAGGED ? ragged_text(keys, inline_limit, g)
                       : is_bytes(keys)     ? random_text(keys, g)
                                            : random_number(style, g);
        unsigned place = lower_bound(keys, key);
        if (!is_at(keys, place, key)) {
            memmove(&keys->at[place + 1], &keys->at[place], (keys->count++ - place) * sizeof key);
            keys->at[place] = key;
        } else if (is_bytes(keys)) {
            free((void *)key.data);
        }
    }
}

void keys_free(key_table *keys)
{
    for (unsigned i = 0; is_bytes(keys) && i < keys->count; i++)
        free((void *)keys->at[i].data);
}

void keys_configure(key_style style, crab_options *tree_options)
{
    static const crab_key_kind kinds[] = {CRAB_KEY_U64, CRAB_KEY_I64, CRAB_KEY_F64};
    tree_options->key_kind = style >= KEYS_SHORT ? CRAB_KEY_BYTES : kinds[style];
    tree_options->compare = style == KEYS_REVERSED ? compare_reversed : NULL;
}

static bool starts_with(crab_key key, crab_key prefix)
{
    return key.size >= prefix.size && memcmp(key.data, prefix.data, prefix.size) == 0;
}

crab_range keys_range(const key_table *keys, unsigned low, unsigned *high, generator *g)
{
    const crab_key *at = keys->at;
    unsigned last = keys->count - 1;
    if (is_bytes(keys) && keys->style != KEYS_REVERSED && one_in(g, 8)) {
        for (*high = low; *high < last && starts_with(at[*high + 1], at[low]);)
            ++*high;
        return crab_prefix(at[low]);
    }
    crab_range range = crab_between(at[low], at[*high]);
    if (one_in(g, 2)) {
        range.low = at[low > 0 ? low - 1 : low];
        range.low_edge = low > 0 ? CRAB_EXCLUSIVE : CRAB_UNBOUNDED;
    }
    if (one_in(g, 2)) {
        range.high = at[*high < last ? *high + 1 : last];
        range.high_edge = *high < last ? CRAB_EXCLUSIVE : CRAB_UNBOUNDED;
    }
    return range;
}
