/* The checker's own format: THREAD CALL RETURN OPERATION -> RESULT. */
#ifndef CRAB_HISTORY_NATIVE_H
#define CRAB_HISTORY_NATIVE_H

#include "source.h"

bool native_read(history *h, source *s);

#endif
