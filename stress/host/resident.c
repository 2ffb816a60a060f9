/* resident window|emptying|thinning|compacting: a tree's resident memory follows what it holds.
 * Each kind of tree is tried with each allocator, in a process of its own. */
#include "expect.h"

#include <sys/wait.h>
#include <unistd.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

enum { MB = 1 << 20, LONGEST = 1000 };

typedef struct kind {
    const char *name;
    size_t shortest, longest; /* 0 for numbers */
    unsigned capacity;        /* of a textbook tree */
    uint64_t keys, steps;     /* of a full tree, and of a window */
} kind;

static const kind kinds[] = {
    {"numbers", 0, 0, 0, 1000000, 8000000},         {"short bytes", 24, 24, 0, 1000000, 1000000},
    {"long bytes", 300, LONGEST, 0, 30000, 200000}, {"textbook numbers", 0, 0, 8, 300000, 1000000},
    {"textbook bytes", 40, 40, 16, 150000, 500000},
};

/* A user's allocator has the say over its own pages, so only what it is given back counts. */
typedef enum allocator { BUILT_IN, COUNTING, PLAIN } allocator;
static const char *const allocator_names[] = {"built-in", "counting", "plain"};

static size_t counted;

static void *allocate(void *counts, size_t size, size_t alignment)
{
    counted += counts ? size : 0;
    return aligned_alloc(alignment, size);
}

static void deallocate(void *counts, void *block, size_t size)
{
    counted -= counts ? size : 0;
    free(block);
}

static crab_tree *create(const kind *k, allocator from)
{
    crab_options options = CRAB_OPTIONS_INIT;
    options.key_kind = k->longest ? CRAB_KEY_BYTES : CRAB_KEY_U64;
    options.fanout = options.leaf_capacity = k->capacity;
    options.context = from == COUNTING ? &counted : NULL;
    options.allocate = from == BUILT_IN ? NULL : allocate;
    options.deallocate = from == BUILT_IN ? NULL : deallocate;
    crab_tree *tree;
    EXPECT(crab_create(&options, &tree) == CRAB_OK);
    return tree;
}

/* It rises with the number, and lasts until the next call. */
static crab_key key_for(const kind *k, uint64_t number)
{
    static unsigned char bytes[LONGEST];
    for (unsigned i = 0; k->longest && i < 4; i++)
        bytes[i] = (unsigned char)(number >> (24 - 8 * i));
    size_t size = k->shortest + number * 7919 % (k->longest - k->shortest + 1);
    return k->longest ? crab_bytes(bytes, size) : crab_u64(number);
}

/* Each seed gives another permutation of the keys' numbers. */
static uint64_t shuffled(const kind *k, uint64_t number, uint64_t seed)
{
    const uint64_t mask = UINT64_MAX >> __builtin_clzll(k->keys);
    do {
        for (int round = 0; round < 3; round++) {
            number = (number * 0x9E3779B97F4A7C15U + seed) & mask;
            number ^= number >> 9;
        }
    } while (number >= k->keys);
    return number;
}

static double resident(void)
{
    FILE *rollup = fopen("/proc/self/smaps_rollup", "r");
    EXPECT(rollup);
    char line[256];
    do
        EXPECT(fgets(line, sizeof line, rollup));
    while (strncmp(line, "Anonymous:", 10) != 0);
    fclose(rollup);
    return strtod(line + 10, NULL) * 1024;
}

/* The host's own small blocks come between the tree's, as they would in a real program. */
enum { STEPS_A_BLOCK = 100, BLOCK_SIZE = 32, BLOCK_COST = 48 };

static void keep_a_block(uint64_t step)
{
    static void *volatile kept;
    if (step % STEPS_A_BLOCK != 0)
        return;
    void **block = malloc(BLOCK_SIZE);
    EXPECT(block);
    *block = kept;
    kept = block;
}

static void fill(crab_tree *tree, const kind *k)
{
    for (uint64_t i = 0; i < k->keys; i++)
        EXPECT(crab_insert(tree, key_for(k, shuffled(k, i, 1)), i) >= 0);
    EXPECT(crab_size(tree) == k->keys);
}

/* ---- The trials ---- */

static void slide_a_window(const kind *k, allocator from, unsigned way)
{
    const uint64_t window = way ? 300 : 5000, steps = k->steps / (way ? 4 : 1); /* way 1: no slab */
    double before = resident();
    crab_tree *tree = create(k, from);
    for (uint64_t i = 0; i < steps; i++) {
        EXPECT(crab_insert(tree, key_for(k, i), i) == CRAB_OK);
        EXPECT(i < window || crab_remove(tree, key_for(k, i - window), NULL) == CRAB_OK);
        keep_a_block(i);
    }
    double grown = resident() - before, held = (double)stats_of(tree).bytes;
    double hosts = (double)steps / STEPS_A_BLOCK * BLOCK_COST;
    printf("%.1f MB resident for %.1f, and the host's %.1f\n", grown / MB, held / MB, hosts / MB);
    EXPECT(grown <= hosts + 2 * held + 2 * MB);
    verify_and_destroy(tree);
}

enum { ASCENDING, AT_RANDOM, BY_RANGE, BY_DESTROYING, WAYS };

static void empty(const kind *k, allocator from, unsigned way)
{
    static const char *const ways[] = {"ascending", "at random", "by range", "destroyed"};
    double before = resident();
    crab_tree *tree = create(k, from);
    size_t when_new = stats_of(tree).bytes;
    fill(tree, k);
    keep_a_block(0); /* so that the heap cannot simply shrink from its top */
    double full = resident() - before;
    for (uint64_t i = 0; way <= AT_RANDOM && i < k->keys; i++)
        EXPECT(crab_remove(tree, key_for(k, way ? shuffled(k, i, 2) : i), NULL) == CRAB_OK);
    if (way == BY_RANGE)
        EXPECT(crab_remove_range(tree, crab_all(), NULL) == CRAB_OK);
    if (way == BY_DESTROYING)
        crab_destroy(tree);
    double left = resident() - before;
    printf("%s, %.1f MB resident of %.1f\n", ways[way], left / MB, full / MB);
    EXPECT(way == BY_DESTROYING || stats_of(tree).bytes == when_new);
    if (from == COUNTING)
        EXPECT(counted == (way == BY_DESTROYING ? 0 : when_new));
    else
        EXPECT(full > 10 * MB && left <= full / 10);
}

/* Until a compaction, survivors keep their pages. What they leave free is used again. */
static void thin_out(const kind *k, allocator from, unsigned way)
{
    (void)way;
    double before = resident();
    crab_tree *tree = create(k, from);
    fill(tree, k);
    double full = resident() - before, held_full = (double)stats_of(tree).bytes;
    for (uint64_t i = 0; i < k->keys / 10 * 9; i++)
        EXPECT(crab_remove(tree, key_for(k, shuffled(k, i, 2)), NULL) == CRAB_OK);
    double left = resident() - before, held = (double)stats_of(tree).bytes;
    EXPECT(from != COUNTING || counted == stats_of(tree).bytes);
    fill(tree, k);
    double again = resident() - before, held_again = (double)stats_of(tree).bytes;
    printf("%.1f MB resident for %.1f, then %.1f for %.1f, then %.1f for %.1f\n", full / MB,
           held_full / MB, left / MB, held / MB, again / MB, held_again / MB);
    EXPECT(held <= held_full / 2);
    EXPECT(from != BUILT_IN || (full <= 1.5 * held_full && left <= full && again <= 1.1 * full));
    verify_and_destroy(tree);
}

static crab_status next_of_cursor(void *cursor, crab_key *key, crab_value *value)
{
    return crab_cursor_next(cursor, key, value);
}

static void compact(const kind *k, allocator from, unsigned way)
{
    (void)way;
    double before = resident();
    crab_tree *tree = create(k, from), *copy = create(k, from);
    fill(tree, k);
    for (uint64_t i = 0; i < k->keys / 10 * 9; i++)
        EXPECT(crab_remove(tree, key_for(k, shuffled(k, i, 2)), NULL) == CRAB_OK);
    double thinned = resident() - before, reserved = (double)stats_of(tree).reserved_bytes;
    EXPECT(crab_compact(tree, crab_all()) == CRAB_OK);
    double left = resident() - before;
    crab_cursor *cursor;
    EXPECT(crab_cursor_open(tree, crab_all(), CRAB_ASCENDING, &cursor) == CRAB_OK);
    EXPECT(crab_load_from(copy, next_of_cursor, cursor) == CRAB_OK);
    crab_cursor_close(cursor);
    double afresh = (double)stats_of(copy).reserved_bytes;
    printf("%.1f MB resident and %.1f reserved, then %.1f, where a copy has %.1f\n", thinned / MB,
           reserved / MB, left / MB, afresh / MB);
    EXPECT((double)stats_of(tree).reserved_bytes <= 1.3 * afresh);
    /* What malloc keeps for itself is not the tree's. */
    EXPECT(from != BUILT_IN || (left <= 1.3 * afresh + MB && thinned <= 1.05 * reserved + MB));
    verify_and_destroy(copy);
    verify_and_destroy(tree);
}

static const struct trial {
    const char *name;
    void (*run)(const kind *k, allocator from, unsigned way);
    allocator users; /* tried after the built-in one */
    unsigned ways;
} trials[] = {{"window", slide_a_window, PLAIN, 2},
              {"emptying", empty, COUNTING, WAYS},
              {"thinning", thin_out, COUNTING, 1},
              {"compacting", compact, COUNTING, 1}};

static bool passes(const struct trial *trial, const kind *k, allocator from, unsigned way)
{
    printf("%s, %s allocator: ", k->name, allocator_names[from]);
    pid_t child = fork();
    if (child == 0) {
        kind tried = *k;
        tried.keys /= from == COUNTING ? 10 : 1; /* a count needs no size to stand out */
        trial->run(&tried, from, way);
        _Exit(0);
    }
    int status;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

int main(int argc, char **argv)
{
    const struct trial *trial = trials;
    while (argc == 2 && trial < trials + COUNT_OF(trials) && strcmp(argv[1], trial->name) != 0)
        trial++;
    EXPECT(argc == 2 && trial < trials + COUNT_OF(trials));
    setvbuf(stdout, NULL, _IONBF, 0);
    bool passed = true;
    for (const kind *k = kinds; k < kinds + COUNT_OF(kinds); k++) {
        for (unsigned way = 0; way < trial->ways; way++) {
            passed &= passes(trial, k, BUILT_IN, way);
            passed &= passes(trial, k, trial->users, way);
        }
    }
    return !passed;
}
