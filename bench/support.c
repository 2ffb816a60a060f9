#include "support.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* jemalloc reads this at start: every index gets huge pages, not only the one that asks. */
__attribute__((visibility("default"))) const char *malloc_conf = "thp:always";
__attribute__((weak)) int mallctl(const char *name, void *old, size_t *old_size, void *value,
                                  size_t value_size);

static bool silent;

static void say(const char *prefix, const char *format, va_list arguments)
{
    flockfile(stderr);
    fputs(prefix, stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    funlockfile(stderr);
}

void die(int status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    flockfile(stderr); /* for good: of several failing threads, only the first is heard */
    say("crab-bench: ", format, arguments);
    va_end(arguments);
    _exit(status);
}

void warn(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say("crab-bench: ", format, arguments);
    va_end(arguments);
}

void progress(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!silent)
        say("", format, arguments);
    va_end(arguments);
}

void silence_progress(void)
{
    silent = true;
}

static void *map(size_t size, int sharing)
{
    void *block = mmap(NULL, size, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED)
        die(EXIT_TROUBLE, "cannot get %zu bytes of memory: %s", size, strerror(errno));
    return block;
}

void *map_array(size_t count, size_t size)
{
    size_t bytes = max_size(count * size, 1);
    void *array = map(bytes, MAP_PRIVATE);
    madvise(array, bytes, MADV_HUGEPAGE);
    return array;
}

void unmap_array(void *array, size_t count, size_t size)
{
    if (array)
        munmap(array, max_size(count * size, 1));
}

void *grow_array(void *array, size_t *capacity, size_t size)
{
    void *larger = memcpy(map_array(*capacity * 2, size), array, *capacity * size);
    unmap_array(array, *capacity, size);
    *capacity *= 2;
    return larger;
}

void *map_shared(size_t size)
{
    return map(size, MAP_SHARED | MAP_NORESERVE);
}

bool using_jemalloc(void)
{
    return mallctl != NULL;
}

size_t resident_bytes(void)
{
    if (using_jemalloc()) {
        mallctl("thread.tcache.flush", NULL, NULL, NULL, 0);
        mallctl("arena.4096.purge", NULL, NULL, NULL, 0); /* 4096 stands for all arenas */
    }
    FILE *status = fopen("/proc/self/status", "r");
    if (!status)
        die(EXIT_TROUBLE, "/proc/self/status: %s", strerror(errno));
    size_t kilobytes = 0;
    for (char line[256]; fgets(line, sizeof line, status);)
        if (strncmp(line, "RssAnon:", 8) == 0 || strncmp(line, "RssShmem:", 9) == 0)
            kilobytes += strtoul(strchr(line, ':') + 1, NULL, 10);
    fclose(status);
    return kilobytes * 1024;
}

uint64_t parse_whole(const char *flag, const char *text, uint64_t least, uint64_t most)
{
    char *end;
    errno = 0;
    uint64_t number = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)*text) || *end || errno || number < least || number > most)
        die(EXIT_TROUBLE, "--%s: '%s' is not a whole number from %" PRIu64 " to %" PRIu64, flag,
            text, least, most);
    return number;
}

uint64_t parse_count(const char *text, uint64_t most)
{
    char *end;
    uint64_t count = strtoull(text, &end, 10), unit = 1;
    if (*end == 'k' || *end == 'K' || *end == 'm' || *end == 'M')
        unit = tolower(*end++) == 'k' ? 1000 : 1000000;
    return isdigit((unsigned char)*text) && !*end && count <= most / unit ? count * unit : 0;
}

const char *after_prefix(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

void path_beside_program(const char *relative, char *path, size_t size)
{
    char program[PATH_MAX];
    ssize_t length = readlink("/proc/self/exe", program, sizeof program);
    const char *slash = length > 0 ? memrchr(program, '/', (size_t)length) : NULL;
    if (!slash ||
        (size_t)snprintf(path, size, "%.*s/%s", (int)(slash - program), program, relative) >= size)
        die(EXIT_TROUBLE, "cannot find this program's directory through /proc/self/exe");
}

unsigned cpu_count(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (unsigned)CPU_COUNT(&allowed) : 1;
}

void sleep_until(uint64_t ns)
{
    struct timespec time = {.tv_sec = (time_t)(ns / 1000000000),
                            .tv_nsec = (long)(ns % 1000000000)};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR)
        continue;
}
