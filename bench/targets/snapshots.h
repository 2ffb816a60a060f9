/* Targets for what a snapshot costs its reader and the tree's writers. */
#ifndef BENCH_SNAPSHOTS_H
#define BENCH_SNAPSHOTS_H

#include "context.h"

void target_snapshot_writes(context *run, const char *keys);
void target_snapshot_walk(context *run, const char *keys);
void target_snapshot_open(context *run, const char *keys);

#endif
