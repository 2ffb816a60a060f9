/* What every test uses: assertions, random numbers, and trees and keys of each kind. It needs no
 * Criterion, as the threaded tests in stress/threads use it too. */
#ifndef TESTS_BASICS_H
#define TESTS_BASICS_H

#include <crabtree.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* Most tests loop over many trees, so a failure names the scene that was last set. */
__attribute__((format(printf, 1, 2))) void set_scene(const char *format, ...);
__attribute__((format(printf, 3, 4))) _Noreturn void fail_test(const char *file, int line,
                                                               const char *format, ...);
/* Each test program defines this. */
_Noreturn void report_failure(const char *file, int line, const char *message, const char *scene);

#define FAIL(...) fail_test(__FILE__, __LINE__, __VA_ARGS__)
#define REQUIRE(condition) ((condition) ? (void)0 : FAIL("%s", #condition))
#define REQUIRE_EQ(got, want) require_equal(__FILE__, __LINE__, #got, got, want)
#define REQUIRE_STATUS(call, want) require_status(__FILE__, __LINE__, #call, call, want)
#define REQUIRE_OK(call) require_status(__FILE__, __LINE__, #call, call, CRAB_OK)
#define REQUIRE_SOUND(tree) require_sound(__FILE__, __LINE__, tree)

void require_equal(const char *file, int line, const char *what, uint64_t got, uint64_t want);
void require_status(const char *file, int line, const char *what, crab_status got,
                    crab_status want);
void require_sound(const char *file, int line, crab_tree *tree);

/* How much to do of work whose amount is a matter of taste: a quarter under a sanitizer, which is
 * that much slower and sees more in each step, or under an emulator. */
size_t scaled(size_t amount);

/* Zeroed, of exactly this size, and never NULL. */
__attribute__((returns_nonnull)) void *must_allocate(size_t size);

/* ---- Random numbers ---- */

typedef struct rng {
    uint64_t state;
} rng;

/* The same sequence on every run, unless the environment has another CRAB_TEST_SEED. */
rng rng_seeded(uint64_t stream);
uint64_t rng_next(rng *random);
size_t rng_below(rng *random, size_t bound);
uint64_t scramble(uint64_t number);

typedef enum ordering { IN_ASCENDING_ORDER, IN_DESCENDING_ORDER, IN_RANDOM_ORDER, ORDERS } ordering;

/* The numbers 0 to count - 1. The caller frees them. */
size_t *sequence(size_t count, ordering how);

/* ---- Trees ---- */

/* Each kind of key, in tiny nodes under both underflow policies and in default nodes. The first
 * BYTE_SETUPS have byte keys. Calling setup sets the scene. */
enum { BYTE_SETUPS = 4, SETUPS = 4 * BYTE_SETUPS };
crab_options setup(unsigned index);
crab_options default_options(crab_key_kind kind);
/* A number of entries that fills many leaves, and several levels if the nodes are tiny. */
size_t plenty(const crab_options *options);

crab_tree *new_tree(const crab_options *options);
crab_stats stats_of(crab_tree *tree);
/* The caller frees the text. */
char *dump_of(crab_tree *tree, crab_format format);

/* ---- Keys ---- */

/* A key that rises with number. It lasts until the end of the enclosing block. */
#define KEY(kind, number) numbered_key(kind, number, (char[KEY_TEXT_SIZE]){0})
enum { KEY_TEXT_SIZE = 32 };
crab_key numbered_key(crab_key_kind kind, size_t number, char text[KEY_TEXT_SIZE]);
/* The keys numbered 0 to count - 1, with their bytes, in one block that the caller frees. */
crab_key *numbered_keys(crab_key_kind kind, size_t count);

/* A step of a batch, with its results zeroed. */
#define STEP(name, its_key, its_value)                                                             \
    ((crab_step){.kind = CRAB_STEP_##name, .key = (its_key), .value = (its_value)})

/* The documented default order. */
int compare_keys(crab_key_kind kind, crab_key a, crab_key b);

#endif
