/* Errors, progress, parsing, time and memory for the rest of the benchmark. */
#ifndef BENCH_SUPPORT_H
#define BENCH_SUPPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

enum { EXIT_WRONG = 1, EXIT_TROUBLE = 2 }; /* an index failed; the run could not be made */

_Noreturn void die(int status, const char *format, ...) PRINTF_LIKE(2);
void warn(const char *format, ...) PRINTF_LIKE(1);
/* A line on standard error, unless silenced. */
void progress(const char *format, ...) PRINTF_LIKE(1);
void silence_progress(void);

/* Zeroed memory on huge pages. It bypasses malloc, whose heap is left to the indexes. */
void *map_array(size_t count, size_t size);
void unmap_array(void *array, size_t count, size_t size);
/* Moves such an array to one of twice the capacity. */
void *grow_array(void *array, size_t *capacity, size_t size);
/* Zeroed memory that child processes share with this one. */
void *map_shared(size_t size);
/* The process's resident data, once malloc has given back what it can. */
size_t resident_bytes(void);
bool using_jemalloc(void);

/* The number in text, which was given for --flag. Exits unless it is whole and within bounds. */
uint64_t parse_whole(const char *flag, const char *text, uint64_t least, uint64_t most);
/* A count such as 500, 20k or 10M; 0 if text is none, or is more than `most`. */
uint64_t parse_count(const char *text, uint64_t most);
/* What follows the prefix; NULL if text does not start with it. */
const char *after_prefix(const char *text, const char *prefix);

/* Writes the path of a file that is named relative to this program's directory. */
void path_beside_program(const char *relative, char *path, size_t size);
unsigned cpu_count(void);

static inline uint64_t now_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

/* Sleeps until now_ns would give this. */
void sleep_until(uint64_t ns);

static inline const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

#endif
