/* A line of the checker's own format, a word at a time. */
#ifndef CRAB_HISTORY_WORDS_H
#define CRAB_HISTORY_WORDS_H

#include "names.h"
#include "source.h"

enum { WORD_SIZE = 64 }; /* the longest that means anything is a pair, at 41 */

typedef struct words {
    source *source;
    uint64_t version;
    name_table *names;    /* the history's; NULL in version 1 */
    char word[WORD_SIZE]; /* the current word; empty at the end of a line */
    bool word_is_cut;
    uint64_t texts[2]; /* the ids of the word's first and last quoted text */
    buffer text;       /* the owner frees it */
} words;

void words_next(words *w);

/* These complain of the current line, and return false. */
bool words_fail(words *w, const char *cause);
bool words_expected(words *w, const char *what);

/* Each moves past the current word if it is of that sort. An item is a key or a value. */
bool words_take(words *w, const char *word);
bool words_take_number(words *w, uint64_t *number);
bool words_take_item(words *w, uint64_t *item);

/* The same, but they complain if it is not. */
bool words_read_number(words *w, const char *role, uint64_t *number);
bool words_read_item(words *w, const char *role, uint64_t *item);
bool words_read_pair(words *w, history_pair *pair);

#endif
