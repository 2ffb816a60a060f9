#include "catalog.h"

#include "../support.h"
#include "keyfile.h"
#include "synthetic.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

/* Either make and count, or read and file. */
typedef struct source {
    keyset (*make)(size_t count, rng *random);
    size_t count;
    keyset (*read)(const char *path);
    const char *file;
} source;

static const struct {
    const char *prefix;
    keyset (*make)(size_t count, rng *random);
} makers[] = {{"random:", make_random},
              {"sequential:", make_sequential},
              {"bursts:", make_bursts},
              {"uuid:", make_uuids}};

static size_t count_in(const char *name, const char *digits)
{
    size_t count = parse_count(digits, MAX_KEYS);
    if (count == 0)
        die(EXIT_TROUBLE, "--keys %s: expected a count from 1 to 4000M, such as 500, 20k or 10M",
            name);
    return count;
}

static source from_file(keyset (*reader)(const char *), const char *file, const char *advice)
{
    if (strcmp(file, "-") != 0 && access(file, R_OK) != 0)
        die(EXIT_TROUBLE, "%s: %s%s", file, strerror(errno), advice);
    return (source){.read = reader, .file = file};
}

/* The file that the variable names, or else the one that bench/run leaves in its build. */
static const char *prepared_file(const char *variable, const char *relative)
{
    static char beside[PATH_MAX];
    path_beside_program(relative, beside, sizeof beside);
    const char *named = getenv(variable);
    return named ? named : beside;
}

static source source_of(const char *name)
{
    const char *rest;
    for (size_t i = 0; i < COUNT_OF(makers); i++)
        if ((rest = after_prefix(name, makers[i].prefix)))
            return (source){.make = makers[i].make, .count = count_in(name, rest)};
    if (strcmp(name, "words") == 0)
        return from_file(keyfile_read_text, "/usr/share/dict/american-english-insane",
                         "; install wamerican-insane, or give --keys FILE");
    if (strcmp(name, "paths") == 0)
        return from_file(keyfile_read_text,
                         prepared_file("CRAB_BENCH_PATHS", "../debian-paths.txt"),
                         "; bench/run makes this list, and CRAB_BENCH_PATHS can name another");
    if (strcmp(name, "geoip") == 0)
        return from_file(keyfile_read_ranges,
                         prepared_file("CRAB_BENCH_GEOIP", "../debian-geoip.txt"),
                         "; bench/run fetches this list, and CRAB_BENCH_GEOIP can name another");
    if (!(rest = after_prefix(name, "numbers:")))
        return from_file(keyfile_read_text, name, "");
    if (!*rest)
        die(EXIT_TROUBLE, "--keys numbers: needs a file after the colon, or - for standard input");
    return from_file(keyfile_read_numbers, rest, "");
}

void keyset_check_name(const char *name)
{
    source_of(name);
}

keyset keyset_open(const char *name, uint64_t seed)
{
    source from = source_of(name);
    keyset keys = from.count ? from.make(from.count, &(rng){seed}) : from.read(from.file);
    keys.name = name;
    keyset_sort(&keys);
    return keys;
}
