#ifndef BENCH_JOB_H
#define BENCH_JOB_H

#include "keys/keyset.h"
#include "options.h"

/* The main job: loads the keys, reads beside writers, verifies the tree and prints a summary. */
void run_job(const options *chosen, const keyset *keys);

#endif
