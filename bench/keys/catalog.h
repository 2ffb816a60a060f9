/* The key set behind each name that --keys takes. */
#ifndef BENCH_CATALOG_H
#define BENCH_CATALOG_H

#include "keyset.h"

/* Both exit on a bad name. The check makes no keys, so that a long run can fail at its start. */
void keyset_check_name(const char *name);
keyset keyset_open(const char *name, uint64_t seed);

#endif
