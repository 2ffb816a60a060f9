/* The two forms in which Jepsen records events. */
#ifndef CRAB_HISTORY_JEPSEN_H
#define CRAB_HISTORY_JEPSEN_H

#include "registers.h"

/* A map for each event, one after another or all in a vector or a list. */
bool jepsen_read_edn(registers *r);
/* A line for each event, PROCESS TYPE FUNCTION VALUE, among lines that say other things. */
bool jepsen_read_log(registers *r);

#endif
