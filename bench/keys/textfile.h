/* Reads a text file line by line as UTF-8, however it was saved. */
#ifndef BENCH_TEXTFILE_H
#define BENCH_TEXTFILE_H

#include <stddef.h>

typedef struct textfile {
    const char *name;
    char *bytes; /* from map_array, for the caller to unmap; a NUL follows the last */
    size_t size, capacity;
    size_t position, line; /* the first byte not yet returned; the number of the last line */
} textfile;

/* "-" is standard input. Both exit on a bad file, naming it, the line and the cause. */
textfile textfile_read(const char *path);
/* The next line that is not blank, without its line end; NULL after the last. */
const char *textfile_next_line(textfile *file, size_t *size);

#endif
