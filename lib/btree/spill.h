/* Splits alone leave leaves 69% full under random inserts and half full under sorted ones. So a
 * full leaf first *spills*: it offers entries to a sibling that has a fair share of room. Tiny
 * leaves have no such share, and always split. */
#ifndef CRAB_SPILL_H
#define CRAB_SPILL_H

#include "btree/insertion.h"

/* False if it moved nothing. A spill is never worth a wait. Entry and return: holds the entry's
 * leaf. */
INTERNAL bool spill(insertion *job, bool rightward);

#endif
