#include "platform/mutex.h"

#include "platform/sleep.h"
#include "platform/tuning.h"

enum { MUTEX_FREE, MUTEX_HELD, MUTEX_AWAITED /* held, and someone may be asleep */ };

void mutex_lock(mutex *m)
{
    HOOK_SHARED_WRITE(m);
    unsigned spun = 0;
    uint32_t state = MUTEX_FREE;
    do
        if (state == MUTEX_FREE && step_cas(&m->state, &state, MUTEX_HELD, ACQUIRE))
            return;
    while (spin(&spun, TUNE_SHORT_SPIN) &&
           (state = step_load(&m->state, RELAXED)) != MUTEX_AWAITED);
    while (step_exchange(&m->state, MUTEX_AWAITED, ACQUIRE) != MUTEX_FREE)
        os_sleep(&m->state, MUTEX_AWAITED, FOR_EVER);
}

void mutex_unlock(mutex *m)
{
    if (step_exchange(&m->state, MUTEX_FREE, RELEASE) == MUTEX_AWAITED)
        os_wake(&m->state);
}
