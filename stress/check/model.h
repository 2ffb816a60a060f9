/* What each operation does to a sequential map. It knows nothing of time or of the search. */
#ifndef CRAB_HISTORY_MODEL_H
#define CRAB_HISTORY_MODEL_H

#include "map.h"

/* An operation, with the cells that matter to it given its recorded result. */
typedef struct step {
    const history_op *op;
    span reads;
    span writes;        /* within reads; empty if it cannot change the map */
    struct part *parts; /* NULL unless it is compound: see compound.h */
    uint32_t part_count;
} step;

typedef enum change {
    CHANGE_NOTHING,
    CHANGE_STORE,
    CHANGE_ERASE,
    CHANGE_LOAD,
    CHANGE_BATCH,
    CHANGE_UNDO_BATCH
} change;

typedef struct effect {
    change change;
    uint32_t cell;
    uint64_t value;
} effect;

typedef struct attempt {
    bool allowed; /* the map as it is gives the recorded result */
    effect effect;
    span
        obstacle; /* if it is refused, or changes nothing, it stays so until one of these changes */
} attempt;

/* The number of pairs that the operation might store, and each of them. */
size_t model_stores(const history_op *op);
history_pair model_stored(const history *h, const history_op *op, size_t i);

/* The same for the pairs that its result shows to have been there. */
size_t model_needs(const history_op *op);
history_pair model_needed(const history *h, const history_op *op, size_t i);

step model_step(const map *m, const history *h, const history_op *op);
/* Whether the map meets an expectation. */
bool model_meets(const map *m, const step *s);
/* For atomic operations that are not compound. A cursor is one only on a snapshot. */
attempt model_try(const map *m, const history *h, const step *s);
/* Makes the change, and turns the effect into its inverse: to apply it again is to undo it. */
void model_apply(map *m, const history *h, const history_op *op, effect *e);

#endif
