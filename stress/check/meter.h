/* Keeps a check within its budget of time and memory. */
#ifndef CRAB_HISTORY_METER_H
#define CRAB_HISTORY_METER_H

#include "history.h"

typedef struct meter {
    size_t bytes_left;
    double deadline; /* on the monotonic clock; 0 for none */
    size_t work;     /* since the clock was last read */
    bool stopped;    /* once set, no result counts */
    bool out_of_memory;
} meter;

meter meter_start(const history_budget *budget);

/* Zeroed memory, or NULL, which stops the meter. */
void *meter_allocate(meter *m, size_t count, size_t size);
void meter_free(meter *m, void *items, size_t count, size_t size);
/* Enlarges an array. If it cannot, it stops the meter and returns the array as it was. */
void *meter_grow(meter *m, void *items, size_t *capacity, size_t size);
void meter_read_clock(meter *m);

/* Accounts for about this many turns of an inner loop. */
static inline void meter_work(meter *m, size_t amount)
{
    m->work += amount;
    if (m->work > 1 << 16)
        meter_read_clock(m);
}

#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        type *at; /* NOLINT(bugprone-macro-parentheses): it is a type */                           \
        size_t count, capacity;                                                                    \
    }

/* Appends to an ARRAY, unless memory runs out. */
#define PUSH(m, array, item)                                                                       \
    do {                                                                                           \
        if ((array).count == (array).capacity)                                                     \
            (array).at = meter_grow(m, (array).at, &(array).capacity, sizeof *(array).at);         \
        if ((array).count < (array).capacity)                                                      \
            (array).at[(array).count++] = (item);                                                  \
    } while (0)

#endif
