/* Every structural change, each on a tree that is shaped for it. */
#ifndef EXPLORE_PLAYS_H
#define EXPLORE_PLAYS_H

#include "scenario.h"

enum { MAX_CHANGES = 6 };

typedef struct change {
    const char *name, *program;
    uint64_t key, near; /* the key that it writes, and one that it moves or passes */
    const char *events; /* among them, all that it does to the structure when it runs alone */
} change;

typedef struct play {
    stage stage;
    change changes[MAX_CHANGES];
} play;

/* A tuned tree's shape depends on its kind of key; a textbook tree's does not. */
typedef struct repertoire {
    const play *plays;
    size_t count;
    enum { ANY_KEYS, NUMBER_KEYS, BYTE_KEYS } keys;
    bool is_large; /* so its schedules are long and slow */
} repertoire;

enum { REPERTOIRES = 4 };
extern const repertoire repertoires[REPERTOIRES];

#endif
