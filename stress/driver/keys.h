/* A round's keys, in the tree's order. A history knows each by its place in that order. */
#ifndef STRESS_KEYS_H
#define STRESS_KEYS_H

#include "random.h"

#include <crabtree.h>

enum { MAX_KEYS = 1200, LONGEST_KEY = 280 };

typedef enum key_style {
    KEYS_U64,
    KEYS_I64,
    KEYS_F64,
    KEYS_SHORT,    /* bytes, many of them a prefix of another */
    KEYS_LONG,     /* bytes, with long shared prefixes */
    KEYS_REVERSED, /* bytes, under a comparator */
    KEYS_RAGGED,   /* bytes, very short or about as long as a node keeps, in families */
    KEY_STYLES
} key_style;

typedef struct key_table {
    key_style style;
    unsigned count;
    crab_key at[MAX_KEYS];
} key_table;

/* inline_limit is how many bytes of a key the tree keeps in a node. */
void keys_make(key_table *keys, key_style style, unsigned count, size_t inline_limit, generator *g);
void keys_free(key_table *keys);
void keys_configure(key_style style, crab_options *tree_options);
const char *key_style_name(key_style style);

/* The place of a key that came from the tree. The run fails if it is none of ours. */
unsigned keys_place(const key_table *keys, crab_key key);
/* One of the ways to name the keys from low to *high. A prefix range sets *high itself. */
crab_range keys_range(const key_table *keys, unsigned low, unsigned *high, generator *g);

#endif
