#include "handover.h"

#include "failure.h"
#include "weak.h"

/* When each thread last did each thing to a node. Earlier schedules happen before everything. */
static struct {
    moment allocated[MAX_THREADS], touched[MAX_THREADS], dropped[MODES][MAX_THREADS];
} past[MAX_CHUNKS];

static void check_after(const chunk *b, const char *deed, const moment *then, const char *earlier)
{
    for (int other = 0; other < MAX_THREADS; other++)
        if (!weak_happens_before(other, then[other]))
            fail("memory order", "thread %d's %s of node %td is not ordered after thread %d's %s",
                 running, deed, b - chunks, other, earlier);
}

void handover_allocate(const chunk *b)
{
    if (weak_is_on)
        past[b - chunks].allocated[running] = weak_now();
}

void handover_touch(const chunk *b)
{
    if (!weak_is_on)
        return;
    check_after(b, "touch", past[b - chunks].allocated, "allocation");
    past[b - chunks].touched[running] = weak_now();
}

void handover_hold(const chunk *b, int mode)
{
    for (int earlier = 0; weak_is_on && earlier < MODES; earlier++)
        if (!modes_share(mode, earlier))
            check_after(b, mode_name(mode), past[b - chunks].dropped[earlier], mode_name(earlier));
}

void handover_drop(const chunk *b, int mode)
{
    if (weak_is_on)
        past[b - chunks].dropped[mode][running] = weak_now();
}

void handover_free(const chunk *b)
{
    if (!weak_is_on)
        return;
    check_after(b, "freeing", past[b - chunks].touched, "touch");
    for (int mode = 0; mode < MODES; mode++)
        check_after(b, "freeing", past[b - chunks].dropped[mode], mode_name(mode));
}
