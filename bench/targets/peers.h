/* Targets that set this tree against other indexes. */
#ifndef BENCH_PEERS_H
#define BENCH_PEERS_H

#include "context.h"

void target_grid(context *run, const names *rows);
void target_key_shapes(context *run, const char *keys);
void target_churn(context *run, const char *keys);
void target_ycsb_a(context *run, const char *keys);
void target_ycsb_b(context *run, const char *keys);
void target_huge(context *run, const char *keys);
void target_baseline(context *run, const char *keys);
void target_comparator(context *run, const char *keys);

#endif
