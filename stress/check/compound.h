/* Operations made of others, which all happen at one instant: a batch, whose parts are its steps,
 * and the open of a snapshot, whose parts are every read that is ever made of that snapshot. */
#ifndef CRAB_HISTORY_COMPOUND_H
#define CRAB_HISTORY_COMPOUND_H

#include "model.h"

typedef struct part {
    step step;
    effect inverse; /* while its batch is applied */
    bool was_right; /* for blame.c */
} part;

/* A step that is not compound is its own only part. */
static inline uint32_t step_parts(const step *s)
{
    return s->parts ? s->part_count : 1;
}

static inline const step *step_part(const step *s, uint32_t i)
{
    return s->parts ? &s->parts[i].step : s;
}

/* Whether a part writes, or if readers_too reads, any of the cells. */
bool step_touches(const step *s, span cells, bool readers_too);

/* parts has room for each of the batch's steps. */
step compound_batch(const map *m, const history *h, const history_op *op, part *parts);
/* Appends a part, for which there is room. */
void compound_add(const map *m, const history *h, step *whole, const history_op *op);

/* As model_try, and it leaves the map as it was. If it is refused, *refused is the part to blame.
 */
attempt compound_try(map *m, const history *h, const step *s, const step **refused);
/* As model_apply, for any step. */
void compound_apply(map *m, const history *h, const step *s, effect *e);

#endif
