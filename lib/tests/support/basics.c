#include "basics.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

static char current_scene[256];

void set_scene(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(current_scene, sizeof current_scene, format, arguments);
    va_end(arguments);
}

void fail_test(const char *file, int line, const char *format, ...)
{
    char message[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    report_failure(file, line, message, current_scene);
}

void require_equal(const char *file, int line, const char *what, uint64_t got, uint64_t want)
{
    if (got != want)
        fail_test(file, line, "%s is %" PRIu64 ", not %" PRIu64, what, got, want);
}

void require_status(const char *file, int line, const char *what, crab_status got, crab_status want)
{
    if (got != want)
        fail_test(file, line, "%s is \"%s\", not \"%s\"", what, crab_status_text(got),
                  crab_status_text(want));
}

void require_sound(const char *file, int line, crab_tree *tree)
{
    char why[256] = "";
    crab_status status = crab_verify(tree, why, sizeof why);
    if (status != CRAB_OK)
        fail_test(file, line, "crab_verify: %s: %s", crab_status_text(status), why);
}

size_t scaled(size_t amount)
{
#if defined(TESTS_SANITIZED) || defined(TESTS_EMULATED)
    return amount / 4;
#else
    return amount;
#endif
}

void *must_allocate(size_t size)
{
    void *block = calloc(size ? size : 1, 1);
    REQUIRE(block != NULL);
    return block;
}

/* SplitMix64's output function. */
uint64_t scramble(uint64_t number)
{
    number = (number ^ number >> 30) * 0xBF58476D1CE4E5B9;
    number = (number ^ number >> 27) * 0x94D049BB133111EB;
    return number ^ number >> 31;
}

rng rng_seeded(uint64_t stream)
{
    const char *seed = getenv("CRAB_TEST_SEED");
    return (rng){scramble(scramble(seed ? strtoull(seed, NULL, 10) : 0) + stream)};
}

uint64_t rng_next(rng *random)
{
    random->state += 0x9E3779B97F4A7C15;
    return scramble(random->state);
}

size_t rng_below(rng *random, size_t bound)
{
    REQUIRE(bound > 0);
    return rng_next(random) % bound;
}

size_t *sequence(size_t count, ordering how)
{
    static uint64_t shuffles;
    rng random = rng_seeded(shuffles++);
    size_t *numbers = must_allocate(count * sizeof *numbers);
    for (size_t i = 0; i < count; i++) {
        size_t place = how == IN_RANDOM_ORDER ? rng_below(&random, i + 1) : i;
        numbers[i] = numbers[place];
        numbers[place] = how == IN_DESCENDING_ORDER ? count - 1 - i : i;
    }
    return numbers;
}

crab_options default_options(crab_key_kind kind)
{
    crab_options options = CRAB_OPTIONS_INIT;
    options.key_kind = kind;
    return options;
}

crab_options setup(unsigned index)
{
    static const char *const kinds[] = {"bytes", "u64", "i64", "f64"};
    static const struct {
        unsigned fanout, leaf_capacity, flags;
    } nodes[BYTE_SETUPS] = {{3, 2, 0}, {4, 3, CRAB_MERGE_FIRST}, {5, 4, 0}, {0, 0, 0}};

    crab_options options = default_options((crab_key_kind)(index / BYTE_SETUPS));
    options.fanout = nodes[index % BYTE_SETUPS].fanout;
    options.leaf_capacity = nodes[index % BYTE_SETUPS].leaf_capacity;
    options.flags = nodes[index % BYTE_SETUPS].flags;
    set_scene("%s keys, fanout %u, leaf capacity %u", kinds[options.key_kind], options.fanout,
              options.leaf_capacity);
    return options;
}

size_t plenty(const crab_options *options)
{
    return options->leaf_capacity ? 30 * options->leaf_capacity : 600 + scaled(600);
}

crab_tree *new_tree(const crab_options *options)
{
    crab_tree *tree = NULL;
    REQUIRE_OK(crab_create(options, &tree));
    return tree;
}

crab_stats stats_of(crab_tree *tree)
{
    crab_stats stats = CRAB_STATS_INIT;
    REQUIRE_OK(crab_get_stats(tree, &stats));
    return stats;
}

char *dump_of(crab_tree *tree, crab_format format)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    REQUIRE(out != NULL);
    REQUIRE_OK(crab_dump(tree, format, out));
    REQUIRE(fclose(out) == 0);
    REQUIRE_EQ(strlen(text), size);
    return text;
}

crab_key numbered_key(crab_key_kind kind, size_t number, char text[KEY_TEXT_SIZE])
{
    int64_t around_zero = (int64_t)number - 50;
    switch (kind) {
    case CRAB_KEY_U64:
        return crab_u64(number * 3);
    case CRAB_KEY_I64:
        return crab_i64(around_zero);
    case CRAB_KEY_F64:
        return crab_f64((double)around_zero / 4);
    default:
        snprintf(text, KEY_TEXT_SIZE, "key/%07u%.*s", (unsigned)number, (int)(number % 13),
                 "/of-any-length");
        return crab_str(text);
    }
}

crab_key *numbered_keys(crab_key_kind kind, size_t count)
{
    crab_key *keys = must_allocate(count * (sizeof *keys + KEY_TEXT_SIZE));
    char *text = (char *)(keys + count);
    for (size_t i = 0; i < count; i++)
        keys[i] = numbered_key(kind, i, text + i * KEY_TEXT_SIZE);
    return keys;
}

#define THREE_WAY(a, b) (((a) > (b)) - ((a) < (b)))

int compare_keys(crab_key_kind kind, crab_key a, crab_key b)
{
    if (kind == CRAB_KEY_U64)
        return THREE_WAY(a.u64, b.u64);
    if (kind == CRAB_KEY_I64)
        return THREE_WAY(a.i64, b.i64);
    if (kind == CRAB_KEY_F64)
        return THREE_WAY(a.f64, b.f64);
    size_t shared = a.size < b.size ? a.size : b.size;
    int by_bytes = shared ? memcmp(a.data, b.data, shared) : 0;
    return by_bytes ? THREE_WAY(by_bytes, 0) : THREE_WAY(a.size, b.size);
}
