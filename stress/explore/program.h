/* What a thread does, written as calls with semicolons between them:
 *
 *     get, put, remove, update_keep, update_store, update_remove        KEY
 *     insert, remove_pair, cas                                          KEY [TAG]
 *     scan, rscan, values, rvalues, cursor, rcursor, drain              [LOW HIGH [LIMIT]]
 *     first, last, pop_first, pop_last, count, estimate, remove_range   [LOW HIGH]
 *     compact                                                           [LOW HIGH]
 *     load, load_from                                                   LOW HIGH [COPIES]
 *     get_many                                                          KEY...
 *     apply                                                             STEP, STEP...
 *     open, close                                                       SNAPSHOT
 *     verify
 *
 * A value is 100 times its key plus a tag. load gives every tenth key from LOW to HIGH, with the
 * tags 0, 2, 4... for its copies. cas expects the tag, and remove_pair removes it. A call that
 * stores makes up a tag that no other has, unless insert names one. `values` is crab_scan_values.
 * A step is a get, insert, put, remove or remove_pair; `expect KEY [TAG]`; or `absent KEY`.
 * Snapshots have numbers from 1, each for one open. K and N stand for the scenario's two keys.
 *
 * These may come before a call:
 *
 *     paused          An update pauses in its updater, and a scan, rscan or drain in its visitor:
 * at the entry that reaches its limit, or else the first. try             It may lack memory. in
 * SNAPSHOT     A get or a cursor reads that. reset           A cursor takes one entry of the whole
 * tree, from the other end, and is reset. after KEY TAG   A cursor takes one entry, and resumes
 * after this one. */
#ifndef EXPLORE_PROGRAM_H
#define EXPLORE_PROGRAM_H

#include "history.h"
#include "scenario.h"

enum { MAX_ACTIONS = 16, MAX_ARGUMENTS = 8, MAX_BATCH = 10, TAGS = 100 };
enum { MAX_SNAPSHOT = MAX_THREADS + 1 };

/* These follow on from history_kind. */
enum {
    VERB_VALUES = HISTORY_KINDS,
    VERB_RVALUES,
    VERB_GET_MANY,
    VERB_VERIFY,
    VERB_LOAD_FROM,
    VERB_DRAIN,
    VERB_COMPACT,
    ALL_VERBS
};

typedef struct phrase {
    int verb;
    unsigned given; /* the other arguments are 0 */
    uint64_t arguments[MAX_ARGUMENTS];
} phrase;

typedef struct action {
    phrase call, steps[MAX_BATCH];
    unsigned step_count, own_tag;
    bool pauses, tries, resets, resumes;
    uint64_t snapshot; /* that it opens, closes or reads; or 0 */
    history_pair after;
} action;

typedef struct program {
    action actions[MAX_ACTIONS];
    unsigned length;
} program;

void program_parse(program *p, const char *text, const scenario *s, unsigned thread);

/* The value that a call on one key, or a step, stores or looks for. */
uint64_t value_of(const action *a, const phrase *p);

#endif
