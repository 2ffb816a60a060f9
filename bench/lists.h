/* The lists that options take, separated by commas. */
#ifndef BENCH_LISTS_H
#define BENCH_LISTS_H

#include <stddef.h>

enum { MAX_LIST = 32 };

typedef struct names {
    size_t count;
    const char *items[MAX_LIST];
} names;

/* An initializer. */
#define NAMES(...)                                                                                 \
    {                                                                                              \
        sizeof((const char *[]){__VA_ARGS__}) / sizeof(const char *),                              \
        {                                                                                          \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    }

typedef struct numbers {
    size_t count;
    unsigned items[MAX_LIST];
} numbers;

/* These drop repeats, and exit after a mistake. The last two cut text at its commas. */
void add_name(names *list, const char *name);
void add_names(names *list, char *text);
numbers parse_numbers(const char *flag, char *text, unsigned least, unsigned most);

#endif
