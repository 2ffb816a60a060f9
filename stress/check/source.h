/* A file as UTF-8 with \n line ends, however it was saved, and the first complaint about it. */
#ifndef CRAB_HISTORY_SOURCE_H
#define CRAB_HISTORY_SOURCE_H

#include "history.h"

enum { SOURCE_BLOCK = 1 << 16 };

typedef enum encoding { UTF8, UTF16_LITTLE, UTF16_BIG } encoding;

typedef struct source {
    FILE *in;
    encoding encoding;
    int ahead;   /* the next byte, or EOF */
    size_t line; /* of that byte */
    history_error *error;
    bool failed;
    size_t used, size;
    char block[SOURCE_BLOCK + 1]; /* ends in a zero; the start of the file until that is used up */
} source;

/* False if it begins with part of a byte-order mark. */
bool source_open(source *s, FILE *in, history_error *error);
void source_advance(source *s);
/* Moves past the next line end. */
void source_skip_line(source *s);

/* These note the complaint, unless there is one already, and return false. */
__attribute__((format(printf, 3, 4))) bool source_fail(source *s, size_t line, const char *format,
                                                       ...);
/* For what history_add returns. */
bool source_refuse(source *s, size_t line, const char *cause);

/* Reads so many hexadecimal digits. Returns their value, or -1. */
int source_hex(source *s, int digits);

static inline bool is_blank(int c)
{
    return c == ' ' || c == '\t';
}

static inline bool ends_line(int c)
{
    return c == '\n' || c == EOF;
}

#endif
