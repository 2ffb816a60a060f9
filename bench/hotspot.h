/* The workloads in which all threads meet at one place: counter, queue and hot-counter. Their calls
 * depend on the order in which the threads come, so no script can list them. */
#ifndef BENCH_HOTSPOT_H
#define BENCH_HOTSPOT_H

#include "check.h"

#include <stdatomic.h>

typedef struct hotspot {
    _Alignas(128) atomic_size_t next_id;  /* a rank */
    _Alignas(128) _Atomic uint64_t total; /* of the threads that have left */
    uint64_t initial;                     /* the hot counter's value at the start */
} hotspot;

/* One thread's part. */
typedef struct hotspot_user {
    hotspot *spot;
    uint32_t number;      /* from 1; it is the stamp of what the thread inserts */
    uint64_t total;       /* of the fingerprints of the ids that it popped, or of its additions */
    uint64_t least_count; /* the hot counter cannot be lower */
    uint32_t least_id[MAX_THREADS + 1]; /* nor can the next id popped from each inserter */
} hotspot_user;

bool is_hotspot(const workload *work);

/* Before and after the threads run. The second checks what they left. */
void hotspot_open(hotspot *spot, const crab_bench_index *api, void *index, const script *plan);
void hotspot_close(hotspot *spot, const crab_bench_index *api, void *index, const script *plan);

void hotspot_join(hotspot_user *user, hotspot *spot, unsigned thread);
/* Makes the thread's calls from its `first` on: n of them, unless the ids run out. Returns how
 * many. */
size_t hotspot_play(hotspot_user *user, const client *self, size_t first, size_t n);
void hotspot_leave(hotspot_user *user);

#endif
