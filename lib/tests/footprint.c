/* What a tree asks of its host: little heap while it is small, and little stack at any size. */
#include "support/key_pool.h"
#include "support/mirror.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>

Test(footprint, a_tree_of_up_to_four_short_entries_takes_at_most_1024_bytes)
{
    for (unsigned i = 0; i < 4 * (CRAB_KEY_F64 + 1); i++) {
        crab_options options = default_options((crab_key_kind)(i / 4));
        options.flags = i % 2 ? CRAB_DUPLICATES : 0;
        mirror *m = i & 2 ? mirror_open(options) : mirror_open_bare(options);
        for (int round = 0; round < 2; round++) { /* when new, and when it has been large */
            for (size_t n = 0; n < 4; n++) {
                char bytes[24];
                crab_key key = crab_bytes(memset(bytes, (int)n, sizeof bytes), sizeof bytes);
                REQUIRE_OK(mirror_insert(m, i < 4 ? key : KEY(options.key_kind, 5000 + n), n));
                REQUIRE(stats_of(m->tree).bytes <= 1024 && m->ledger.bytes <= 1024);
            }
            mirror_fill(m, 1000, 1);
            mirror_remove_range(m, crab_all());
        }
        mirror_close(m);
    }
}

static void *fill_and_empty(void *tree)
{
    for (uint64_t n = 0; n < 100000; n++)
        REQUIRE_OK(crab_insert(tree, crab_u64(n), n));
    REQUIRE_OK(crab_remove_range(tree, crab_all(), NULL));
    return NULL;
}

Test(footprint, a_tree_that_two_threads_have_filled_keeps_8_kb_of_counters_besides)
{
    for (int custom = 0; custom < 2; custom++) {
        crab_options options = default_options(CRAB_KEY_U64);
        ledger book = {0};
        if (custom)
            ledger_watch_memory(&book, &options);
        crab_tree *tree = new_tree(&options);
        size_t empty = stats_of(tree).bytes;
        fill_and_empty(tree);
        REQUIRE_EQ(stats_of(tree).bytes, empty);
        pthread_t other;
        REQUIRE(pthread_create(&other, NULL, fill_and_empty, tree) == 0);
        pthread_join(other, NULL);
        REQUIRE_EQ(stats_of(tree).bytes, empty + 8192);
        REQUIRE_EQ(book.bytes, custom ? empty + 8192 : 0);
        crab_destroy(tree);
        REQUIRE_EQ(book.bytes, 0);
    }
}

/* ---- Stack ---- */

typedef struct errand {
    crab_options options;
    key_pool pool;
    crab_value *values;
    FILE *out;
} errand;

static bool keep_going(void *context, crab_key key, crab_value value)
{
    (void)context, (void)key, (void)value;
    return true;
}

static crab_action toggle(void *context, bool found, crab_value *value)
{
    (void)context;
    *value = 1;
    return found ? CRAB_REMOVE : CRAB_STORE;
}

static void read_every_way(crab_tree *tree, const errand *job)
{
    const crab_key *keys = job->pool.keys;
    crab_range range = crab_between(keys[1], keys[job->pool.size - 2]);
    crab_entry entry = {0};
    crab_stats stats = CRAB_STATS_INIT;
    bool found[100];
    REQUIRE_OK(crab_get(tree, keys[0], NULL));
    REQUIRE_OK(crab_get_many(tree, keys, COUNT_OF(found), job->values, found));
    REQUIRE_OK(crab_count(tree, range, NULL));
    REQUIRE_OK(crab_estimate(tree, range, NULL));
    for (crab_direction way = CRAB_ASCENDING; way <= CRAB_DESCENDING; way++) {
        crab_cursor *cursor;
        REQUIRE_OK((way ? crab_last : crab_first)(tree, range, &entry));
        REQUIRE_OK(crab_scan(tree, range, way, keep_going, NULL));
        REQUIRE_OK(crab_scan_values(tree, range, way, job->values, job->pool.size, NULL));
        REQUIRE_OK(crab_cursor_open(tree, range, way, &cursor));
        while (crab_cursor_next(cursor, NULL, NULL) == CRAB_OK)
            continue;
        crab_cursor_close(cursor);
    }
    REQUIRE_OK(crab_get_stats(tree, &stats));
    REQUIRE_OK(crab_verify(tree, NULL, 0));
    REQUIRE_OK(crab_dump(tree, CRAB_FORMAT_TEXT, job->out));
    REQUIRE_OK(crab_dump(tree, CRAB_FORMAT_DOT, job->out));
}

static void write_every_way(crab_tree *tree, crab_key key, size_t turn)
{
    crab_entry entry = {0};
    if (turn % 3 == 0)
        REQUIRE_OK(crab_insert(tree, key, 1));
    else
        REQUIRE_OK(turn % 3 == 1 ? crab_put(tree, key, 1, NULL)
                                 : crab_update(tree, key, toggle, NULL));
    REQUIRE_OK(crab_compare_swap(tree, key, 1, 2, NULL));
    if (turn % 4 == 0)
        REQUIRE_OK(turn % 8 ? crab_remove_pair(tree, key, 2)
                            : crab_update(tree, key, toggle, NULL));
    else if (turn % 4 == 1)
        REQUIRE_OK((turn % 8 == 1 ? crab_pop_first : crab_pop_last)(tree, crab_all(), &entry));
}

/* The largest batches remove and restore entries all over the tree, under a snapshot. */
static void use_batches_and_a_snapshot(crab_tree *tree, const errand *job)
{
    static crab_step steps[CRAB_MAX_STEPS];
    const crab_key *keys = job->pool.keys;
    crab_snapshot *snapshot;
    crab_cursor *cursor;
    REQUIRE_OK(crab_snapshot_open(tree, &snapshot));
    for (size_t round = 0; round < 2; round++) {
        for (size_t i = 0; i < CRAB_MAX_STEPS; i++) {
            crab_key key = keys[i * 7919 % job->pool.size];
            steps[i] = round ? STEP(PUT, key, 0) : STEP(REMOVE, key, 0);
        }
        REQUIRE_OK(crab_apply(tree, steps, CRAB_MAX_STEPS));
    }
    REQUIRE_OK(crab_snapshot_get(snapshot, keys[0], NULL));
    REQUIRE_OK(crab_snapshot_cursor(snapshot, crab_all(), CRAB_ASCENDING, &cursor));
    REQUIRE_OK(crab_cursor_reset(cursor, crab_above(keys[1]), CRAB_DESCENDING));
    REQUIRE_OK(crab_cursor_resume(cursor, keys[job->pool.size - 2], 0));
    while (crab_cursor_next(cursor, NULL, NULL) == CRAB_OK)
        continue;
    crab_cursor_close(cursor);
    crab_snapshot_close(snapshot);
}

static void *make_every_call(void *argument)
{
    const errand *job = argument;
    const crab_key *keys = job->pool.keys;
    size_t count = job->pool.size;
    crab_tree *tree = new_tree(&job->options);
    crab_snapshot *snapshot;
    REQUIRE_OK(crab_load(tree, keys, job->values, count));
    read_every_way(tree, job);
    use_batches_and_a_snapshot(tree, job);
    for (size_t i = 0; i < count / 2; i++)
        REQUIRE_OK(crab_remove(tree, keys[i], NULL));
    REQUIRE_OK(crab_compact(tree, crab_all()));
    REQUIRE_OK(crab_snapshot_open(tree, &snapshot));
    REQUIRE_OK(crab_drain(tree, crab_below(keys[count - 9]), keep_going, NULL, NULL));
    REQUIRE_OK(crab_remove_range(tree, crab_all(), NULL));
    for (size_t i = 0; i < count; i++) {
        if (i == count / 2)
            crab_snapshot_close(snapshot);
        write_every_way(tree, keys[i], i);
    }
    crab_destroy(tree);
    return NULL;
}

/* Some systems allow no stack so small, so this paints a large one and sees how much is used. */
static size_t stack_used_by(void *(*run)(void *), void *argument)
{
    const size_t size = 1 << 20;
    unsigned char *stack =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    pthread_attr_t attributes;
    pthread_t thread;
    REQUIRE(stack != MAP_FAILED && pthread_attr_init(&attributes) == 0);
    REQUIRE(pthread_attr_setstack(&attributes, memset(stack, 0xA5, size), size) == 0);
    REQUIRE(pthread_create(&thread, &attributes, run, argument) == 0);
    REQUIRE(pthread_join(thread, NULL) == 0 && pthread_attr_destroy(&attributes) == 0);
    size_t untouched = 0;
    while (stack[untouched] == 0xA5)
        untouched++;
    munmap(stack, size);
    return size - untouched;
}

Test(footprint, every_call_runs_on_a_stack_of_32_kb)
{
#if defined(TESTS_SANITIZED) || !defined(__OPTIMIZE__)
    cr_skip_test("a sanitizer, or a build with no optimisation, has far larger frames");
#endif
    static const key_shape shapes[] = {SHAPE_F64, SHAPE_PATHS, SHAPE_MIXED};
    for (unsigned i = 0; i < 2 * COUNT_OF(shapes); i++) {
        rng random = rng_seeded(i);
        errand job = {.pool = pool_make(shapes[i / 2], 6000, &random), .out = tmpfile()};
        pool_sort(&job.pool);
        job.values = must_allocate(job.pool.size * sizeof *job.values);
        job.options = default_options(job.pool.kind);
        job.options.fanout = i % 2 ? 3 : 0; /* the tallest tree that these keys can make */
        job.options.leaf_capacity = i % 2 ? 2 : 0;
        size_t used = stack_used_by(make_every_call, &job);
        if (used > 32 << 10)
            FAIL("%s keys, fanout %u: %zu bytes", shape_name(shapes[i / 2]), job.options.fanout,
                 used);
        fclose(job.out);
        free(job.values);
        pool_free(&job.pool);
    }
}
