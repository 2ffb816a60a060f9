/* The thresholds of latching. A test's hooks may set any of them, so that short runs reach the rare
 * paths. Spins are counted in pauses of the processor, which take 10 to 50 ns each. */
#ifndef CRAB_TUNING_H
#define CRAB_TUNING_H

#include "platform/hooks.h"

/* A spin of a few microseconds, which is longer than a split. */
#ifndef TUNE_SHORT_SPIN
#define TUNE_SHORT_SPIN 256
#endif

/* One of tens of microseconds, which is about what a sleep and a wake cost. */
#ifndef TUNE_LONG_SPIN
#define TUNE_LONG_SPIN 2048
#endif

/* A writer's first back-off, in which the winner does a few calls. */
#ifndef TUNE_BACK_OFF
#define TUNE_BACK_OFF 64
#endif

/* Its longest, which is enough for 64 writers to leave one of them in peace. */
#ifndef TUNE_LONGEST_BACK_OFF
#define TUNE_LONGEST_BACK_OFF 8192
#endif

/* How often one call backs off before it waits. */
#ifndef TUNE_BACK_OFFS
#define TUNE_BACK_OFFS 10
#endif

/* How often a waiter is woken in vain before it is handed the latch. */
#ifndef TUNE_PATIENCE
#define TUNE_PATIENCE 4
#endif

/* How often a leaf set starts again before it waits in order. */
#ifndef TUNE_RETRIES
#define TUNE_RETRIES 4
#endif

/* The reads, with no change of keys among them, that bias a leaf. At most 512. */
#ifndef TUNE_BIAS_COST
#define TUNE_BIAS_COST 64
#endif

/* The writes to an inner node after which it forgets its sharers. A power of two, at most 256. */
#ifndef TUNE_SHARERS_KEPT
#define TUNE_SHARERS_KEPT 128
#endif

/* How many bits of a word of sharers are used. A power of two. */
#ifndef TUNE_SHARER_BITS
#define TUNE_SHARER_BITS 64
#endif

/* The parking lot has two to the power of this many queues. At most 8. */
#ifndef TUNE_BUCKET_BITS
#define TUNE_BUCKET_BITS 8
#endif

#endif
