/* A model of C11's weak memory, for threads that take turns.
 *
 * A store goes to memory at once, so none lands late in a freed node. Its delay is modelled at the
 * other end: each atomic keeps its last few values, and a load may miss the newer ones, as if they
 * were still in their writers' buffers. It may go back as far as the newest value that was
 *   - written or read by a step that happens before the load, or
 *   - written or read by a SEQ_CST step, if the load is SEQ_CST too.
 * A read-modify-write reads the newest. So the order of the steps serves as every modification
 * order and as the one order of SEQ_CST steps, and each execution is one that C11 allows.
 *
 * Everything here is done by the running thread. `present` is what memory holds before the step. */
#ifndef EXPLORE_WEAK_H
#define EXPLORE_WEAK_H

#include "platform/atomic.h"

/* Counts up from 1, and goes on counting from one schedule to the next. */
typedef uint64_t moment;

/* True from weak_begin to weak_end. Only then may the other functions be called. */
extern bool weak_is_on;

/* All that went before happens before every thread. At most `misses` loads will miss a store;
 * goes_back is asked, for each value that one could miss, whether it does. */
void weak_begin(unsigned misses, bool (*goes_back)(void));
void weak_end(void);

uint64_t weak_load(const void *address, uint64_t present, step_order order);
/* A load that misses nothing. */
void weak_load_newest(const void *address, uint64_t present, step_order order);
void weak_store(const void *address, uint64_t present, uint64_t value, step_order order);
void weak_modify(const void *address, uint64_t present, uint64_t value, step_order order);

/* After one thread's weak_flush and then another's weak_catch_up, the second misses nothing that
 * the first had seen. This adds nothing to happens-before. */
void weak_flush(void);
void weak_catch_up(void);

moment weak_now(void);
/* Whether that thread's moment happens before this thread's next step. */
bool weak_happens_before(int thread, moment then);

#endif
