/* The table of modes in lib/latch/latch.h, as the explorer holds the latch to it. */
#ifndef EXPLORE_MODES_H
#define EXPLORE_MODES_H

#include "latch/latch.h"

enum { MODES = LATCH_WRITE + 1 };

static inline bool modes_share(int a, int b)
{
    return a != LATCH_WRITE && b != LATCH_WRITE && (a == b || a == LATCH_LOOK || b == LATCH_LOOK);
}

static inline const char *mode_name(int mode)
{
    static const char *const names[MODES] = {[LATCH_LOOK] = "look",
                                             [LATCH_SWAP] = "swap",
                                             [LATCH_SCAN] = "scan",
                                             [LATCH_WRITE] = "write"};
    return names[mode];
}

#endif
