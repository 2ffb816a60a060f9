/* Keys from a text file, one a line, in the file's order and with its repeats. "-" is standard
 * input. Each exits, naming file, line and cause, unless there is a key and all are good. */
#ifndef BENCH_KEYFILE_H
#define BENCH_KEYFILE_H

#include "keyset.h"

keyset keyfile_read_text(const char *path);
keyset keyfile_read_numbers(const char *path);
/* Tor's list of address ranges: lines of "first,last,country". A key is a range's first address. */
keyset keyfile_read_ranges(const char *path);

#endif
