/* Users' text: gathering it, and showing it so that it cannot drive a terminal. */
#ifndef CRAB_HISTORY_TEXT_H
#define CRAB_HISTORY_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

typedef struct slice {
    const char *at;
    size_t size;
} slice;

/* All zeros is empty. The owner frees at. */
typedef struct buffer {
    char *at;
    size_t size, capacity;
} buffer;

/* Returns the array with room for at least needed items, or NULL, which leaves it as it was. */
void *with_room(void *items, size_t *capacity, size_t needed, size_t size);
/* False if memory runs out. */
bool buffer_add(buffer *b, const void *bytes, size_t size);

bool slice_is(slice s, const char *word);

/* Appends a UTF-16 code unit, in three bytes at most, and returns the new size. The second half of
 * a surrogate pair merges with the first. */
size_t utf8_append(char *text, size_t size, unsigned unit);

/* Prints controls and what is not UTF-8 as \xHH, and "..." for what lies beyond most bytes. */
void text_print(slice s, bool in_quotes, size_t most, FILE *out);

/* The start of some text in printable ASCII, for a message. */
typedef struct excerpt {
    char text[48];
} excerpt;
excerpt excerpt_of(slice s);

#endif
