/* A private cache for each core, kept coherent by a directory in the shared cache. Only timing is
 * modelled: the data stays in the host's memory. Lines are numbered by address / LINE_SIZE. */
#ifndef MANYCORE_CACHE_H
#define MANYCORE_CACHE_H

#include "scheduler.h"

/* Empties every cache. transfer is the time in which a line moves from one core to another. */
void cache_reset(unsigned core_count, picos transfer);

/* These ask for a line now, and return when the core has it, which may be in the past. Misses that
 * one instruction, `site`, makes at a steady stride overlap; 0 stands for no instruction. */
picos cache_read(const core *self, uintptr_t line, uintptr_t site);
picos cache_write(const core *self, uintptr_t line);

#endif
