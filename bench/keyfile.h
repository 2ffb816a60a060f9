/* Reads a text file of keys, one a line, however it was saved. */
#ifndef BENCH_KEYFILE_H
#define BENCH_KEYFILE_H

#include "keys.h"

/* Sets the shape, text and strings of keys, in the file's order and with its repeats. "-" is
 * standard input. Exits, naming file, line and cause, unless there is a key and all are good. */
void keyfile_read(const char *path, keyset *keys);

#endif
