/* What a tree should hold: a sorted array, too plain to be wrong. */
#ifndef TESTS_MODEL_H
#define TESTS_MODEL_H

#include "basics.h"

typedef struct model_entry {
    crab_key key; /* the model owns a byte key's bytes */
    crab_value value;
} model_entry;

typedef struct model {
    crab_options options;
    model_entry *entries;
    size_t size, capacity;
    uint64_t references; /* what a ledger should show */
} model;

/* The positions from begin up to, and without, end. */
typedef struct stretch {
    size_t begin, end;
} stretch;

int model_compare(const model *array, crab_key a, crab_key b);
stretch model_range(const model *array, crab_range range);
/* Each sets at to where the entry is, or would go. Without duplicates a key names one entry, so
 * model_find_slot ignores the value. */
bool model_find_key(const model *array, crab_key key, size_t *at);
bool model_find_slot(const model *array, crab_key key, crab_value value, size_t *at);
/* The key must be the one that was stored, not just equal to it by a comparator. */
void model_require_entry(const model *array, size_t at, crab_key key, crab_value value);

void model_insert(model *array, size_t at, crab_key key, crab_value value);
void model_replace(model *array, size_t at, crab_value value);
void model_erase(model *array, stretch gone);
/* Adds that part of another model, none of whose entries this one has. */
void model_copy(model *array, const model *from, stretch part);
void model_free(model *array);

#endif
