/* A workload written out before timing: a stream of operations for each thread, with their keys in
 * the order of use, so that the harness adds no random memory access of its own. */
#ifndef BENCH_SCRIPT_H
#define BENCH_SCRIPT_H

#include "keys/keyset.h"
#include "workload.h"

enum { SHORT_SCAN = 100, LONG_SCAN = 10000, BATCH = 64, SPARE_EVERY = 10 };

typedef enum op_kind {
    OP_GET,
    OP_PROBE, /* a lookup of a key that another thread may have removed */
    OP_INSERT,
    OP_UPDATE,
    OP_MODIFY,
    OP_REMOVE,
    OP_SCAN,
    OP_VISIT,  /* a scan that sleeps on its first entry */
    OP_ACCOUNT /* one end of a transfer: first the key that pays, then the one that is paid */
} op_kind;

typedef struct op {
    crab_key key;
    uint32_t rank;
    union {
        uint16_t length; /* of a scan */
        int16_t gain;    /* of an account, by the transfers before this one */
    };
    uint8_t kind;
} op;

typedef struct stream {
    op *ops;
    size_t count, capacity;
    size_t wave;  /* the thread may stop only after a multiple of this many operations */
    size_t batch; /* operations to a call */
    bool slow;    /* its calls take so long that each is timed */
    bool counted; /* towards throughput and latency */
    char *text;   /* the bytes of the keys */
    size_t text_size;
    crab_key *keys;   /* if calls take arrays: the keys of ops, */
    uint64_t *values; /* and for a bulk load their values */
} stream;

typedef struct script {
    const workload *work;
    const keyset *keys;
    unsigned threads;
    unsigned busy_threads; /* all but a visitor, which comes last */
    unsigned rate;         /* calls due each second on each busy thread; 0 for no pause */
    stream *streams;
    size_t run_length; /* if it churns: every other run of this many ranks comes and goes */
} script;

script script_prepare(const workload *work, const keyset *keys, unsigned threads, uint64_t seed);
/* The load that brings an empty index to where work starts. */
script script_prepare_start(start_state state, const keyset *keys, unsigned threads, uint64_t seed);
void script_free(script *plan);

/* Whether the key may be absent at some time while the script runs. */
bool script_may_lack(const script *plan, size_t rank);

/* A value names its key, so that every answer can be checked; the stamp tells writes apart. */
static inline uint64_t value_for(uint64_t rank, uint32_t stamp)
{
    return rank << 32 | stamp;
}

static inline uint32_t rank_of(uint64_t value)
{
    return (uint32_t)(value >> 32);
}

#endif
