#include "map.h"

#include <stdlib.h>

/* The finalizer of SplitMix64. */
static uint64_t mix(uint64_t x)
{
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
    x = (x ^ x >> 27) * 0x94D049BB133111EB;
    return x ^ x >> 31;
}

/* A Feistel network is a bijection, so no two members have the same print. */
void fingerprint_toggle(fingerprint *print, uint64_t a, uint64_t b)
{
    for (int round = 0; round < 2; round++) {
        b ^= mix(a + 0x9E3779B97F4A7C15);
        a ^= mix(b + 0x3C6EF372FE94F82A);
    }
    print->low ^= a;
    print->high ^= b;
}

int compare_pairs(const void *left, const void *right)
{
    const history_pair *a = left, *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->value > b->value) - (a->value < b->value);
}

bool map_before(const map *m, history_pair a, history_pair b)
{
    return a.key < b.key || (m->duplicates && a.key == b.key && a.value < b.value);
}

size_t map_words(size_t count)
{
    return count / 64 + 1 + count / 4096 + 1;
}

void map_init(map *m, bool duplicates, history_pair *pairs, uint32_t count, uint64_t *bits)
{
    *m = (map){.duplicates = duplicates, .cells = pairs};
    m->present = bits;
    m->summary = bits + count / 64 + 1;
    qsort(pairs, count, sizeof *pairs, compare_pairs);
    for (uint32_t i = 0; i < count; i++) {
        if (m->size == 0 || map_before(m, pairs[m->size - 1], pairs[i]))
            pairs[m->size++] = pairs[i];
    }
}

/* The number of cells before the pair or, if inclusive, not after it. */
static uint32_t rank(const map *m, history_pair pair, bool inclusive)
{
    uint32_t low = 0, high = m->size;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        history_pair cell = m->cells[middle];
        if (inclusive ? !map_before(m, pair, cell) : map_before(m, cell, pair))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

span map_between(const map *m, history_pair low, history_pair high)
{
    span s = {rank(m, low, false), rank(m, high, true)};
    return span_is_empty(s) ? (span){0, 0} : s;
}

span map_find(const map *m, history_pair pair)
{
    uint32_t cell = rank(m, pair, false);
    bool found = cell < m->size && !map_before(m, pair, m->cells[cell]);
    return found ? span_of_cell(cell) : (span){0, 0};
}

/* The lowest or highest set bit of a span of bits, or NO_CELL. */
static uint32_t find_bit(const uint64_t *words, span s, bool descending)
{
    while (!span_is_empty(s)) {
        uint32_t base = (descending ? s.end - 1 : s.begin) / 64 * 64;
        uint64_t word = words[base / 64];
        if (s.begin > base)
            word &= UINT64_MAX << (s.begin - base);
        if (s.end - base < 64)
            word &= ~(UINT64_MAX << (s.end - base));
        if (word)
            return base + (descending ? 63 - __builtin_clzll(word) : __builtin_ctzll(word));
        if (descending)
            s.end = base;
        else
            s.begin = base + 64;
    }
    return NO_CELL;
}

uint32_t map_peek(const map *m, span s, bool descending)
{
    /* Only in the span's first and last words can the bits all lie outside it. */
    span words = {s.begin / 64, (s.end + 63) / 64};
    for (uint32_t word; (word = find_bit(m->summary, words, descending)) != NO_CELL;) {
        span part = span_common(s, (span){word * 64, word * 64 + 64});
        uint32_t cell = find_bit(m->present, part, descending);
        if (cell != NO_CELL)
            return cell;
        words = descending ? (span){words.begin, word} : (span){word + 1, words.end};
    }
    return NO_CELL;
}

uint32_t map_next(const map *m, span *s, bool descending)
{
    uint32_t cell = map_peek(m, *s, descending);
    if (cell != NO_CELL)
        *s = descending ? (span){s->begin, cell} : (span){cell + 1, s->end};
    return cell;
}

void map_set(map *m, uint32_t cell, bool present, uint64_t value)
{
    uint32_t word = cell / 64;
    if (map_has(m, cell))
        fingerprint_toggle(&m->print, cell, m->cells[cell].value);
    m->present[word] &= ~(UINT64_C(1) << cell % 64);
    if (present) {
        m->present[word] |= UINT64_C(1) << cell % 64;
        m->cells[cell].value = value;
        fingerprint_toggle(&m->print, cell, value);
    }
    m->summary[word / 64] &= ~(UINT64_C(1) << word % 64);
    m->summary[word / 64] |= (uint64_t)(m->present[word] != 0) << word % 64;
}
