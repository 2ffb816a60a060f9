/* What a thread does, written as calls with semicolons between them:
 *
 *     get, put, remove, update_keep, update_store, update_remove   KEY
 *     insert, remove_pair, cas                                     KEY [TAG]
 *     scan, rscan, values, rvalues, cursor, rcursor                [LOW HIGH [LIMIT]]
 *     first, last, pop_first, pop_last, count, remove_range        [LOW HIGH]
 *     load                                                         LOW HIGH [COPIES]
 *     get_many                                                     KEY...
 *     verify
 *
 * A value is 100 times its key plus a tag. load gives every tenth key from LOW to HIGH, with the
 * tags 0, 2, 4... for its copies. cas expects the tag, and remove_pair removes it. A call that
 * stores makes up a tag that no other has, unless insert names one. `values` is crab_scan_values.
 * After the word `paused`, an update pauses in its updater, and a scan or rscan in its visitor: at
 * the entry that reaches its limit, or else the first.
 * K and N stand for the scenario's two keys. */
#ifndef EXPLORE_PROGRAM_H
#define EXPLORE_PROGRAM_H

#include "history.h"
#include "scenario.h"

enum { MAX_ACTIONS = 16, MAX_ARGUMENTS = 8, TAGS = 100 };

/* These follow on from history_kind. */
enum { VERB_VALUES = HISTORY_KINDS, VERB_RVALUES, VERB_GET_MANY, VERB_VERIFY, ALL_VERBS };

typedef struct action {
    int verb;
    bool pauses;
    unsigned given; /* the other arguments are 0 */
    uint64_t arguments[MAX_ARGUMENTS];
    unsigned own_tag;
} action;

typedef struct program {
    action actions[MAX_ACTIONS];
    unsigned length;
} program;

void program_parse(program *p, const char *text, const scenario *s, unsigned thread);

#endif
