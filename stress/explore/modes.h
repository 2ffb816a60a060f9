/* The table of modes in lib/latch/latch.h, as the explorer holds the latch to it. */
#ifndef EXPLORE_MODES_H
#define EXPLORE_MODES_H

#include "latch/latch.h"

enum { MODES = LATCH_EXCLUSIVE + 1 };

static inline bool modes_share(int a, int b)
{
    return a != LATCH_EXCLUSIVE && b != LATCH_EXCLUSIVE &&
           (a == b || a == LATCH_READ || b == LATCH_READ);
}

static inline const char *mode_name(int mode)
{
    static const char *const names[MODES] = {[LATCH_READ] = "read",
                                             [LATCH_OVERWRITE] = "overwrite",
                                             [LATCH_SCAN] = "scan",
                                             [LATCH_EXCLUSIVE] = "write"};
    return names[mode];
}

#endif
