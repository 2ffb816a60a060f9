/* The search for a linearization: Wing and Gong's backtracking, with Lowe's memo of states.
 *
 * Operations are admitted in order of call, for as long as no pending one returned before that
 * call. So any pending operation may come next, and the one that returns first, the urgent one,
 * must come before any that is still to be admitted. A state is the map, the pending tasks and the
 * number admitted. Two reductions keep the search close to linear, and neither loses an order:
 *
 *   - A task that cannot write is done as soon as the map allows it (tasks.c).
 *   - Of the writes, only those that bear on the urgent task are tried (moves.c). */
#ifndef CRAB_HISTORY_SEARCH_H
#define CRAB_HISTORY_SEARCH_H

#include "compound.h"
#include "meter.h"

/* An atomic operation is one task. A cursor or remove_range is several, each with an instant of
 * its own between the call and the return. */
typedef enum role {
    ROLE_ATOMIC,
    ROLE_SEE,  /* the cell holds the value in amount */
    ROLE_MISS, /* the cell is absent */
    ROLE_SWEEP /* erases amount cells of the range, one at a time; 0 means any number */
} role;

typedef struct task {
    uint32_t step;
    role role;
    span reads, writes;
    uint64_t ret;
    uint64_t amount;
} task;

#define NO_TASK UINT32_MAX

typedef struct move {
    uint32_t task; /* an index into pending */
    bool is_rash;  /* it drops an entry that a pending task has still to see */
    effect effect;
} move;

/* What it takes to undo a move. */
typedef struct footstep {
    task task;
    effect inverse;
    uint32_t index, pending_count;
    uint32_t urgent_step; /* whose return made it necessary */
} footstep;

/* A state with moves still to try: those from first_move up to the next fork's. */
typedef struct fork_point {
    size_t trail_count, first_move;
    uint32_t admitted, urgent;
    fingerprint pending_print;
} fork_point;

/* Cells whose writers, and perhaps readers, bear on the urgent task. */
typedef struct contested {
    span cells;
    bool readers_too;
} contested;

/* What a history says of one stored pair. */
typedef struct fate {
    history_pair pair;
    uint64_t needed_until; /* one past the latest call whose result names it; 0 if none does */
    bool is_stored_once;
} fate;

typedef struct search {
    const history *history;
    meter meter;
    map map;

    const step *steps; /* the group being searched, in order of call */
    uint32_t step_count, admitted;
    bool is_loose; /* sweeps are not counted, and no result rests on an entry that it does not name
                    */
    bool is_recorded; /* each write other than a sweep has a result and a return */
    ARRAY(task) pending;
    fingerprint pending_print;
    uint32_t urgent; /* an index into pending; set by tasks_admit */

    ARRAY(fate) fates; /* sorted by pair; only for a group with a sweep */

    ARRAY(footstep) trail;
    ARRAY(fork_point) forks;
    ARRAY(move) moves;
    fingerprint *memo; /* an open-addressed set of the forks seen; zero marks a free slot */
    size_t memo_count, memo_capacity;

    ARRAY(uint32_t) bystanders; /* scratch for moves_list */
    ARRAY(contested) agenda;    /* the same */
    const step *refused;        /* the part to blame, when tasks_try last refused a compound */

    uint64_t move_count;
    /* The first dead end with the latest urgent return: move_count then, and that return. */
    bool has_dead_end;
    uint64_t dead_end_moves, dead_end_time;
} search;

/* tasks.c */
/* Admits what may be admitted. False if nothing is left that has to be done. */
bool tasks_admit(search *s);
attempt tasks_try(search *s, const task *t);
/* Whether the result of a pending task, other than except, names the entry in this present cell. */
bool tasks_need(const search *s, uint32_t cell, uint32_t except);
/* Makes the move, and then does each read that it has made possible. */
void tasks_move(search *s, move m);
/* Undoes the last footstep. */
void tasks_undo(search *s);

/* sweeps.c */
typedef enum advice { SWEEP_NOW, SWEEP_MAYBE, SWEEP_NOT_YET } advice;
/* Sets the search up for a group of steps, and returns how many of them remain. */
uint32_t sweeps_prepare(search *s, step *steps, uint32_t count, bool loose_ranges);
/* Whether a sweep should erase this present cell. */
advice sweeps_advise(const search *s, uint32_t cell);

/* moves.c: pushes the moves worth trying, the most promising last. */
void moves_list(search *s);

/* search.c */
/* Whether the steps can be ordered, from a map in which their cells are absent. It gives up at the
 * first dead end after give_up_at moves, and stays in that state. */
bool search_run(search *s, const step *steps, uint32_t count, uint64_t give_up_at);
void search_free(search *s);

/* blame.c */
/* Names the culprits, from a search that is at a dead end. */
void blame(search *s, history_report *report);
/* Names one more. */
void blame_op(const history *h, const history_op *op, history_report *report);

#endif
