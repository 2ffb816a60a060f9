/* Callbacks that call their own tree, and other trees. */
#include "support/basics.h"

#include <criterion/criterion.h>
#include <stdlib.h>

typedef enum callback { VISIT, UPDATE, COMPARE, RETAIN, ALLOCATE, DEALLOCATE, RELEASE } callback;

static struct {
    crab_tree *tree, *other;
    crab_cursor *cursor;     /* on tree */
    crab_snapshot *snapshot; /* of tree, in every other run */
    crab_snapshot *kept;     /* by an action, until the next */
    crab_key_kind kind;
    callback armed;
    void (*action)(void);
    bool acting, out_of_memory;
    size_t actions;
} stage;

static void act_if_armed(callback running)
{
    if (running != stage.armed || !stage.action || stage.acting)
        return;
    stage.acting = true;
    stage.action();
    stage.acting = false;
    stage.actions++;
}

static bool visit(void *context, crab_key key, crab_value value)
{
    (void)context, (void)key, (void)value;
    act_if_armed(VISIT);
    return true;
}

static crab_action toggle(void *context, bool found, crab_value *value)
{
    (void)context, (void)value;
    act_if_armed(UPDATE);
    return found ? CRAB_REMOVE : CRAB_STORE;
}

static int compare(void *context, crab_key a, crab_key b)
{
    (void)context;
    act_if_armed(COMPARE);
    return compare_keys(CRAB_KEY_BYTES, a, b);
}

static void retain(void *context, crab_value value)
{
    (void)context, (void)value;
    act_if_armed(RETAIN);
}

static void release(void *context, crab_value value)
{
    (void)context, (void)value;
    act_if_armed(RELEASE);
}

static void *allocate(void *context, size_t size, size_t alignment)
{
    (void)context;
    act_if_armed(ALLOCATE);
    return stage.out_of_memory && !stage.acting ? NULL : aligned_alloc(alignment, size);
}

static void deallocate(void *context, void *block, size_t size)
{
    (void)context, (void)size;
    act_if_armed(DEALLOCATE);
    free(block);
}

/* Takes the entries of the first half away, and puts them back. */
static void use_batches(crab_tree *tree, const crab_key *keys, size_t count)
{
    crab_step *steps = must_allocate(count * sizeof *steps);
    for (size_t n = 0; n < count; n++)
        steps[n] = n < count / 2 ? STEP(REMOVE_PAIR, keys[n], 0) : STEP(GET, keys[n], 0);
    REQUIRE_OK(crab_apply(tree, steps, count));
    for (size_t n = 0; n < count; n++)
        steps[n] = STEP(PUT, keys[n], 0);
    REQUIRE_OK(crab_apply(tree, steps, count));
    steps[count - 1].kind = CRAB_STEP_EXPECT_ABSENT;
    REQUIRE_STATUS(crab_apply(tree, steps, count), CRAB_MISMATCH);
    free(steps);
}

/* The second of two snapshots is read and closed, and the first expires. */
static void use_snapshots(crab_tree *tree, const crab_key *keys, size_t count)
{
    crab_snapshot *snapshots[2];
    crab_cursor *cursor;
    crab_value value;
    REQUIRE_OK(crab_snapshot_open(tree, &snapshots[0]));
    REQUIRE_OK(crab_snapshot_open(tree, &snapshots[1]));
    for (size_t n = 0; n < count / 4; n++)
        REQUIRE_STATUS(crab_put(tree, keys[n], 0, NULL), CRAB_REPLACED);
    REQUIRE_OK(crab_snapshot_get(snapshots[1], keys[1], &value));
    REQUIRE_OK(crab_snapshot_cursor(snapshots[1], crab_all(), CRAB_ASCENDING, &cursor));
    REQUIRE_OK(crab_cursor_next(cursor, NULL, NULL));
    REQUIRE_OK(crab_cursor_reset(cursor, crab_above(keys[1]), CRAB_DESCENDING));
    REQUIRE_OK(crab_cursor_resume(cursor, keys[count / 2], 0));
    REQUIRE_OK(crab_cursor_next(cursor, NULL, NULL));
    crab_cursor_close(cursor);
    crab_snapshot_close(snapshots[1]);
    stage.out_of_memory = true;
    for (size_t n = count; crab_insert(tree, KEY(stage.kind, n), 0) == CRAB_OK;)
        n++;
    stage.out_of_memory = false;
    REQUIRE_OK(crab_remove_range(tree, crab_above(keys[count - 1]), NULL));
    REQUIRE_STATUS(crab_snapshot_get(snapshots[0], keys[1], NULL), CRAB_EXPIRED);
    crab_snapshot_close(snapshots[0]);
}

/* Makes every call, with enough entries to split and merge, so that each callback runs from each
 * place that can run it. */
static void use_the_tree(crab_tree *tree, size_t count)
{
    crab_key *keys = numbered_keys(stage.kind, count);
    crab_value *values = must_allocate(count * sizeof *values), value;
    crab_entry entry = {0};
    crab_cursor *cursor;
    bool found[4];
    REQUIRE_OK(crab_load(tree, keys, values, count / 2));
    for (size_t n = count / 2; n < count; n++)
        REQUIRE_OK(n % 2 ? crab_insert(tree, keys[n], 0)
                         : crab_update(tree, keys[n], toggle, NULL));
    use_batches(tree, keys, count);
    if (!stage.snapshot)
        use_snapshots(tree, keys, count);
    REQUIRE_OK(crab_get(tree, keys[1], &value));
    REQUIRE_OK(crab_get_many(tree, keys, COUNT_OF(found), values, found));
    REQUIRE_STATUS(crab_put(tree, keys[1], 1, NULL), CRAB_REPLACED);
    REQUIRE_OK(crab_compare_swap(tree, keys[1], 1, 2, NULL));
    REQUIRE_STATUS(crab_compare_swap(tree, keys[1], 1, 2, &value), CRAB_MISMATCH);
    for (crab_direction way = CRAB_ASCENDING; way <= CRAB_DESCENDING; way++) {
        crab_range range = crab_between(keys[2], keys[count - 2]);
        REQUIRE_OK(crab_estimate(tree, range, NULL));
        REQUIRE_OK(crab_scan(tree, range, way, visit, NULL));
        REQUIRE_OK(crab_scan_values(tree, range, way, values, count, NULL));
        REQUIRE_OK((way ? crab_last : crab_first)(tree, range, &entry));
        REQUIRE_OK((way ? crab_pop_last : crab_pop_first)(tree, range, &entry));
        REQUIRE_OK(crab_cursor_open(tree, range, way, &cursor));
        for (size_t n = 0; n < count / 2; n++)
            REQUIRE_OK(crab_cursor_next(cursor, NULL, NULL));
        crab_cursor_close(cursor);
    }
    REQUIRE_SOUND(tree);
    REQUIRE_OK(crab_remove_pair(tree, keys[1], 2));
    for (size_t n = 3; n < count / 2; n++)
        REQUIRE_OK(n % 2 ? crab_remove(tree, keys[n], NULL)
                         : crab_update(tree, keys[n], toggle, NULL));
    REQUIRE_OK(crab_remove_range(tree, crab_at_least(keys[0]), NULL));
    REQUIRE_EQ(crab_size(tree), 0);
    free(values);
    free(keys);
}

static void run_with(callback armed, void (*action)(void))
{
    for (unsigned i = 0; i < (armed == COMPARE ? 2 : 4) * BYTE_SETUPS; i++) {
        crab_options options = setup(i / 2);
        stage.other = new_tree(&options);
        options.compare = armed == COMPARE ? compare : NULL;
        options.retain = retain;
        options.release = release;
        options.allocate = allocate;
        options.deallocate = deallocate;
        stage.kind = options.key_kind;
        stage.tree = new_tree(&options);
        REQUIRE_OK(crab_cursor_open(stage.tree, crab_all(), CRAB_ASCENDING, &stage.cursor));
        stage.snapshot = stage.kept = NULL;
        if (i % 2)
            REQUIRE_OK(crab_snapshot_open(stage.tree, &stage.snapshot));
        stage.armed = armed;
        stage.action = action;
        stage.actions = 0;
        use_the_tree(stage.tree, options.fanout ? 40 : 300);
        stage.action = NULL;
        REQUIRE(stage.actions > 0);
        REQUIRE_SOUND(stage.other);
        if (stage.snapshot)
            REQUIRE_STATUS(crab_snapshot_get(stage.snapshot, KEY(stage.kind, 1), NULL),
                           CRAB_NOT_FOUND);
        crab_snapshot_close(stage.snapshot);
        crab_snapshot_close(stage.kept);
        crab_cursor_close(stage.cursor);
        crab_destroy(stage.tree);
        crab_destroy(stage.other);
    }
}

#define REQUIRE_REFUSED(call) REQUIRE_STATUS(call, CRAB_REENTERED)

static void be_refused_every_call(void)
{
    crab_tree *tree = stage.tree;
    crab_key key = KEY(stage.kind, 1);
    crab_range all = crab_all();
    crab_stats stats = CRAB_STATS_INIT;
    crab_entry entry = {0};
    crab_cursor *cursor;
    crab_value value = 0;
    bool found;
    REQUIRE_REFUSED(crab_get(tree, key, &value));
    REQUIRE_REFUSED(crab_insert(tree, key, 0));
    REQUIRE_REFUSED(crab_put(tree, key, 0, NULL));
    REQUIRE_REFUSED(crab_remove(tree, key, NULL));
    REQUIRE_REFUSED(crab_remove_pair(tree, key, 0));
    REQUIRE_REFUSED(crab_compare_swap(tree, key, 0, 1, NULL));
    REQUIRE_REFUSED(crab_update(tree, key, toggle, NULL));
    REQUIRE_REFUSED(crab_first(tree, all, &entry));
    REQUIRE_REFUSED(crab_last(tree, all, &entry));
    REQUIRE_REFUSED(crab_pop_first(tree, all, &entry));
    REQUIRE_REFUSED(crab_pop_last(tree, all, &entry));
    REQUIRE_REFUSED(crab_scan(tree, all, CRAB_DESCENDING, visit, NULL));
    REQUIRE_REFUSED(crab_scan_values(tree, all, CRAB_ASCENDING, &value, 1, NULL));
    REQUIRE_REFUSED(crab_count(tree, all, NULL));
    REQUIRE_REFUSED(crab_cursor_open(tree, all, CRAB_ASCENDING, &cursor));
    REQUIRE_REFUSED(crab_cursor_next(stage.cursor, NULL, NULL));
    REQUIRE_REFUSED(crab_get_many(tree, &key, 1, &value, &found));
    REQUIRE_REFUSED(crab_load(tree, &key, &value, 1));
    REQUIRE_REFUSED(crab_remove_range(tree, all, NULL));
    REQUIRE_REFUSED(crab_compact(tree, all));
    REQUIRE_REFUSED(crab_get_stats(tree, &stats));
    REQUIRE_REFUSED(crab_verify(tree, NULL, 0));
    REQUIRE_REFUSED(crab_dump(tree, CRAB_FORMAT_TEXT, stdout));
    REQUIRE_REFUSED(crab_apply(tree, &STEP(PUT, key, 0), 1));
    REQUIRE_REFUSED(crab_estimate(tree, all, NULL));
    REQUIRE_REFUSED(crab_cursor_reset(stage.cursor, all, CRAB_ASCENDING));
    REQUIRE_REFUSED(crab_cursor_resume(stage.cursor, key, 0));
    REQUIRE_REFUSED(crab_snapshot_open(tree, &stage.kept));
    if (stage.snapshot) {
        REQUIRE_REFUSED(crab_snapshot_get(stage.snapshot, key, &value));
        REQUIRE_REFUSED(crab_snapshot_cursor(stage.snapshot, all, CRAB_ASCENDING, &cursor));
        crab_snapshot_close(stage.snapshot); /* must do nothing */
    }
    REQUIRE(crab_size(tree) <= 1000);
    crab_destroy(tree); /* has no status to return, and must leave the tree to the running call */
}

Test(reentry, every_call_from_every_callback_is_refused, .timeout = 120)
{
    for (callback armed = VISIT; armed < RELEASE; armed++)
        run_with(armed, be_refused_every_call);
}

static void change_the_other_tree(void)
{
    REQUIRE_OK(crab_update(stage.other, KEY(stage.kind, stage.actions * 7 % 61), toggle, NULL));
    REQUIRE_OK(
        crab_scan(stage.other, crab_all(), (crab_direction)(stage.actions % 2), visit, NULL));
}

Test(reentry, every_callback_may_call_another_tree, .timeout = 120)
{
    for (callback armed = VISIT; armed <= RELEASE; armed++)
        run_with(armed, change_the_other_tree);
}

/* crab_verify latches every node, so it would wait for ever if the caller still held one. */
static void verify_and_write_own_tree(void)
{
    REQUIRE_SOUND(stage.tree);
    REQUIRE_STATUS(crab_remove(stage.tree, KEY(stage.kind, 1000), NULL), CRAB_NOT_FOUND);
}

Test(reentry, release_may_call_its_own_tree, .timeout = 120)
{
    run_with(RELEASE, verify_and_write_own_tree);
}

static size_t entries_of(crab_snapshot *snapshot)
{
    crab_cursor *cursor;
    size_t count = 0;
    crab_status status = crab_snapshot_cursor(snapshot, crab_all(), CRAB_ASCENDING, &cursor);
    if (status == CRAB_EXPIRED && !stage.snapshot) /* only those runs lack memory */
        return SIZE_MAX;
    REQUIRE_OK(status);
    while (crab_cursor_next(cursor, NULL, NULL) == CRAB_OK)
        count++;
    crab_cursor_close(cursor);
    return count;
}

/* The call that runs this release goes on under a snapshot that it did not start with. */
static void replace_own_snapshot(void)
{
    static size_t entries;
    if (stage.kept) {
        size_t shown = entries_of(stage.kept);
        REQUIRE(shown == entries || shown == SIZE_MAX);
    }
    crab_snapshot_close(stage.kept);
    REQUIRE_OK(crab_snapshot_open(stage.tree, &stage.kept));
    REQUIRE_OK(crab_count(stage.tree, crab_all(), &entries));
}

Test(reentry, release_may_open_and_close_snapshots, .timeout = 120)
{
    run_with(RELEASE, replace_own_snapshot);
}

/* More trees than a thread has reader slots, each scanned from the visitor of the one before. */
enum { CHAIN = 40 };
static crab_tree *chain[CHAIN];

static bool scan_next_in_chain(void *context, crab_key key, crab_value depth)
{
    ++*(size_t *)context;
    for (size_t i = 0; i < CHAIN; i++)
        REQUIRE_STATUS(crab_get(chain[i], key, NULL), i <= depth ? CRAB_REENTERED : CRAB_OK);
    if (depth + 1 < CHAIN)
        REQUIRE_OK(
            crab_scan(chain[depth + 1], crab_all(), CRAB_ASCENDING, scan_next_in_chain, context));
    return true;
}

Test(reentry, a_tree_is_refused_through_any_number_of_others, .timeout = 120)
{
    size_t visits = 0;
    for (size_t i = 0; i < CHAIN; i++) {
        chain[i] = new_tree(NULL);
        REQUIRE_OK(crab_insert(chain[i], crab_str("link"), i));
    }
    REQUIRE_OK(crab_scan(chain[0], crab_all(), CRAB_ASCENDING, scan_next_in_chain, &visits));
    REQUIRE_EQ(visits, CHAIN);
    for (size_t i = 0; i < CHAIN; i++) {
        REQUIRE_OK(crab_remove(chain[i], crab_str("link"), NULL));
        crab_destroy(chain[i]);
    }
}
