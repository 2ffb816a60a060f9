/* Address to country by floor lookup, while a writer splits and rejoins the ranges.
 *
 *     geoip FILE [ADDRESS...]
 *
 * FILE has lines of FIRST,LAST,COUNTRY in ascending order, with IPv4 addresses as decimal numbers.
 * The key is a range's first address; the value packs its last address and its country. */
#include <crabtree.h>

#include <arpa/inet.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { READERS = 2, UNKNOWN = '-' << 8 | '-' };

typedef struct range {
    uint32_t first, last;
    unsigned country; /* two letters */
} range;

static crab_tree *tree;
static range *ranges;
static size_t range_count;
static atomic_bool writer_done;
static atomic_size_t wrong_answers;

static crab_status check(crab_status status)
{
    if (status < 0) {
        fprintf(stderr, "geoip: %s\n", crab_status_text(status));
        exit(1);
    }
    return status;
}

static void store(uint32_t first, uint32_t last, unsigned country)
{
    check(crab_put(tree, crab_u64(first), (uint64_t)last << 16 | country, NULL));
}

static unsigned country_of(uint32_t address)
{
    crab_entry floor = {.buffer = NULL};
    if (check(crab_last(tree, crab_at_most(crab_u64(address)), &floor)) == CRAB_NOT_FOUND)
        return UNKNOWN;
    return address <= floor.value >> 16 ? floor.value & 0xFFFF : UNKNOWN;
}

/* In this order every address is covered at every instant, and a floor lookup sees one instant. */
static void split_and_rejoin(void)
{
    for (const range *r = ranges; r < ranges + range_count; r++)
        if (r->first < r->last) {
            store(r->last, r->last, r->country);
            store(r->first, r->last - 1, r->country);
        }
    for (const range *r = ranges; r < ranges + range_count; r++)
        if (r->first < r->last) {
            store(r->first, r->last, r->country);
            check(crab_remove(tree, crab_u64(r->last), NULL));
        }
}

static void *look_up_every_range(void *unused)
{
    do {
        for (const range *r = ranges; r < ranges + range_count; r++)
            if (country_of(r->first) != r->country || country_of(r->last) != r->country)
                wrong_answers++;
    } while (!writer_done);
    return unused;
}

static bool parse_range(const char *line, range *r)
{
    unsigned long long first, last;
    unsigned char letters[3];
    if (sscanf(line, "%11llu,%11llu,%2s", &first, &last, letters) != 3)
        return false;
    *r = (range){(uint32_t)first, (uint32_t)last, letters[0] << 8 | letters[1]};
    return first <= last && last <= UINT32_MAX && letters[1];
}

static void read_ranges(const char *path)
{
    FILE *file = fopen(path, "r");
    if (!file) {
        perror(path);
        exit(1);
    }
    char line[1024];
    for (size_t number = 1, room = 0; fgets(line, sizeof line, file); number++) {
        range r;
        if (strchr("#\r\n", line[0]))
            continue;
        if (!parse_range(line, &r) || (range_count && r.first <= ranges[range_count - 1].last)) {
            fprintf(stderr, "%s:%zu: expected FIRST,LAST,COUNTRY, ascending\n", path, number);
            exit(1);
        }
        if (range_count == room) {
            room = 2 * room + 1024;
            ranges = realloc(ranges, room * sizeof r);
            if (!ranges)
                exit(1);
        }
        ranges[range_count++] = r;
        store(r.first, r.last, r.country);
    }
    check(ferror(file) ? CRAB_IO_ERROR : CRAB_OK);
    fclose(file);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fputs("usage: geoip FILE [ADDRESS...]\n", stderr);
        return 2;
    }
    crab_options options = CRAB_OPTIONS_INIT;
    options.key_kind = CRAB_KEY_U64;
    check(crab_create(&options, &tree));
    read_ranges(argv[1]);

    pthread_t readers[READERS];
    for (int i = 0; i < READERS; i++)
        if (pthread_create(&readers[i], NULL, look_up_every_range, NULL) != 0)
            return 1;
    split_and_rejoin();
    writer_done = true;
    for (int i = 0; i < READERS; i++)
        pthread_join(readers[i], NULL);
    printf("%zu ranges, %zu wrong answers beside the writer\n", crab_size(tree), wrong_answers);

    for (int i = 2; i < argc; i++) {
        struct in_addr address;
        if (inet_pton(AF_INET, argv[i], &address) != 1) {
            fprintf(stderr, "geoip: %s is not an IPv4 address\n", argv[i]);
            return 2;
        }
        unsigned country = country_of(ntohl(address.s_addr));
        printf("%s %c%c\n", argv[i], country >> 8, country & 0xFF);
    }
    crab_destroy(tree);
    free(ranges);
    return wrong_answers > 0;
}
