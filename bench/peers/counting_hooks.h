/* For lib/platform/hooks.h: counts what a thread does that costs more as cores are added. */
#ifndef BENCH_COUNTING_HOOKS_H
#define BENCH_COUNTING_HOOKS_H

#include "../plugin.h"

extern _Thread_local crab_bench_tally thread_tally;

#define HOOK_SHARED_WRITE(address) ((void)thread_tally.shared_writes++)
#define HOOK_SLOT_WALKED() ((void)thread_tally.slots_walked++)

#endif
