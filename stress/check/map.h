/* The state of the sequential map. Every entry that a history could ever store is known before the
 * search, so each has a fixed cell, in key order: a cell for each key or, with duplicates, for each
 * pair. A range of keys is then a span of cells, and a change flips one cell. */
#ifndef CRAB_HISTORY_MAP_H
#define CRAB_HISTORY_MAP_H

#include "history.h"

#define NO_CELL UINT32_MAX

typedef struct span {
    uint32_t begin, end; /* end is left out; empty if they are equal */
} span;

static inline bool span_is_empty(span s)
{
    return s.begin >= s.end;
}

static inline span span_common(span a, span b)
{
    span s = {a.begin > b.begin ? a.begin : b.begin, a.end < b.end ? a.end : b.end};
    return span_is_empty(s) ? (span){0, 0} : s;
}

static inline bool spans_meet(span a, span b)
{
    return !span_is_empty(span_common(a, b));
}

/* The least span that covers both. */
static inline span span_around(span a, span b)
{
    if (span_is_empty(a) || span_is_empty(b))
        return span_is_empty(a) ? b : a;
    return (span){a.begin < b.begin ? a.begin : b.begin, a.end > b.end ? a.end : b.end};
}

static inline span span_of_cell(uint32_t cell)
{
    return (span){cell, cell + 1};
}

/* Stands for a set: the XOR of its members' prints. */
typedef struct fingerprint {
    uint64_t low, high;
} fingerprint;

/* Adds the member (a, b), or takes it out again. */
void fingerprint_toggle(fingerprint *print, uint64_t a, uint64_t b);

typedef struct map {
    bool duplicates;
    uint32_t size;
    history_pair *cells; /* without duplicates, the value is the one now stored */
    uint64_t *present;   /* a bit for each cell */
    uint64_t *summary;   /* a bit for each word of present that is not zero */
    fingerprint print;
} map;

/* Sorts the pairs, and makes them the cells of an empty map. The caller owns pairs and bits, which
 * is map_words(count) zeroed words. */
void map_init(map *m, bool duplicates, history_pair *pairs, uint32_t count, uint64_t *bits);
size_t map_words(size_t count);

/* For qsort and bsearch: by key, then value. */
int compare_pairs(const void *left, const void *right);
/* Whether a sorts before b. Values count only with duplicates. */
bool map_before(const map *m, history_pair a, history_pair b);
/* The cells from low to high, both included. */
span map_between(const map *m, history_pair low, history_pair high);
/* The pair's cell, or an empty span if it can never be stored. */
span map_find(const map *m, history_pair pair);

/* The lowest present cell of the span, or the highest if descending; NO_CELL if there is none. */
uint32_t map_peek(const map *m, span s, bool descending);
/* The same, and it moves the span's edge past that cell. */
uint32_t map_next(const map *m, span *s, bool descending);

static inline bool map_has(const map *m, uint32_t cell)
{
    return m->present[cell / 64] >> cell % 64 & 1;
}

void map_set(map *m, uint32_t cell, bool present, uint64_t value);

#endif
