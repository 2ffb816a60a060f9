#ifndef CRAB_GET_H
#define CRAB_GET_H

#include "crab/call.h"

/* Looks up a key that has passed key_check; value may be NULL. Entry and return: holds nothing. */
INTERNAL crab_status get_one(call *c, crab_key key, crab_value *value);

#endif
