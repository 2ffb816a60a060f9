#include "meter.h"

#include <stdlib.h>
#include <time.h>

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

meter meter_start(const history_budget *budget)
{
    return (meter){.bytes_left = budget && budget->bytes ? budget->bytes : SIZE_MAX / 2,
                   .deadline = budget && budget->seconds > 0 ? now() + budget->seconds : 0};
}

void meter_read_clock(meter *m)
{
    m->work = 0;
    if (m->deadline > 0 && now() > m->deadline)
        m->stopped = true;
}

static void *charge(meter *m, void *items, size_t bytes)
{
    if (items)
        m->bytes_left -= bytes;
    else
        m->stopped = m->out_of_memory = true;
    return items;
}

void *meter_allocate(meter *m, size_t count, size_t size)
{
    bool affordable = count <= m->bytes_left / size;
    return charge(m, affordable ? calloc(count ? count : 1, size) : NULL, count * size);
}

void meter_free(meter *m, void *items, size_t count, size_t size)
{
    if (items)
        m->bytes_left += count * size;
    free(items);
}

void *meter_grow(meter *m, void *items, size_t *capacity, size_t size)
{
    size_t more = *capacity / 2 + 12;
    bool affordable = more <= m->bytes_left / size;
    void *grown = affordable ? reallocarray(items, *capacity + more, size) : NULL;
    if (!charge(m, grown, more * size))
        return items;
    *capacity += more;
    return grown;
}
