/* An index under test, and the checks of its answers. A wrong one ends the process. */
#ifndef BENCH_CHECK_H
#define BENCH_CHECK_H

#include "script.h"

/* One thread's view of an index while it runs a script. */
typedef struct client {
    const crab_bench_index *api;
    void *handle;
    const script *plan;
} client;

client client_attach(const crab_bench_index *api, void *index, const script *plan);
void client_detach(client *self);

_Noreturn void wrong_answer(const client *self, size_t rank, const char *what);

/* The values must be of ascending keys from rank `from`, and skip none that had to be there. */
void check_scan(const client *self, size_t from, size_t limit, const uint64_t *values, size_t n);
/* With no other thread running: the index passes its own check, if it has one. */
void check_soundness(const client *self);
/* With no thread running, after the script: the index holds what it should, and is sound. */
void check_contents(const crab_bench_index *api, void *index, const script *plan);
/* On a full index: overwrites and removals take effect, which no timed lookup can tell. */
void check_writes(const crab_bench_index *api, void *index, const script *plan);

#endif
