/* A scenario: a tree, the state of its latches, and a short program for each thread. */
#ifndef EXPLORE_SCENARIO_H
#define EXPLORE_SCENARIO_H

#include "explore_hooks.h"
#include "random.h"
#include "threads.h"

#include <stdint.h>
#include <stdio.h>

enum { PROGRAM_SIZE = 512 };

/* Whether a thread starts among the sharers of each biased latch, or has yet to join them. */
typedef enum standing { NEWCOMER, SHARER, HAS_NO_SLOTS } standing;

/* Whom each leaf lets in through a slot at the start. Inner nodes have a bias unless UNBIASED. */
typedef enum bias { UNBIASED, FOR_READS, FOR_OVERWRITES, ABOVE_LEAVES } bias;

/* What decides which paths of the latch a program takes. */
typedef struct climate {
    const char *name;
    tuning tuning;
    bias bias;
    bool stray_wakes; /* each wake ends every sleep, as lib/platform/sleep.h allows */
    bool byte_keys;   /* those of keys.h */
    bool retains;     /* so no overwrite uses a slot */
    bool compares;    /* byte keys, so no call takes the fast path */
    standing standings[MAX_THREADS];
    bool weak_memory;  /* the steps run on the model of weak.h */
    unsigned misses;   /* on that, how many loads of a schedule may miss a store */
    unsigned headroom; /* if not 0, the memory limit is this many bytes more than the build uses */
} climate;

/* The tree that the threads start from. They share the snapshots that the build leaves open. */
typedef struct stage {
    const char *name;
    const char *build;                     /* a program, as program.h describes */
    unsigned leaf_capacity, fanout, flags; /* with no sizes the tree is tuned */
} stage;

typedef struct scenario {
    char name[96];
    stage stage;
    climate climate;
    unsigned threads;
    char programs[MAX_THREADS][PROGRAM_SIZE];
    uint64_t key, near;    /* what K and N stand for in the programs */
    thread_set bystanders; /* those that must finish while a callback is paused */
    bool pauses_first;     /* the other threads start once thread 0 has paused */

    const char *reaches; /* events, each of which some schedule must bring about */
    bool exactly;        /* and there is no structural change but these */
    unsigned preemptions, deep_preemptions;

    bool is_random;
    uint64_t seed;
} scenario;

typedef void scenario_visitor(const scenario *s);

/* Each structural change alone, against every other kind of call, and against the others. */
void visit_changes(scenario_visitor *visit);
/* Three and four threads on the latch's rare paths. */
void visit_latch_paths(scenario_visitor *visit);
void visit_batches(scenario_visitor *visit);
void visit_snapshots(scenario_visitor *visit);
/* Compacting, packing for room, draining and loading from a source. */
void visit_upkeep(scenario_visitor *visit);
/* Calls beside a visitor or an updater that has paused. */
void visit_pauses(scenario_visitor *visit);
/* A larger scenario, all of which comes from the seed. */
void make_random_scenario(scenario *s, uint64_t seed);

void scenario_print(const scenario *s, FILE *out);

#endif
