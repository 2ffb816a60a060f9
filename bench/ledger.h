/* The workloads that move 1 from the value of one key to that of another. A value's stamp is then
 * the balance of an account. */
#ifndef BENCH_LEDGER_H
#define BENCH_LEDGER_H

#include "check.h"

/* Before and after the threads run. The first gives every key the same balance, and the second
 * checks that their sum is what it was. */
void ledger_open(const crab_bench_index *api, void *index, const script *plan);
void ledger_close(const crab_bench_index *api, void *index, const script *plan);

/* Makes a transfer for each two of the n operations. */
void ledger_play(const client *self, const op *first, size_t n);

#endif
