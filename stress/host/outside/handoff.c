/* Threads pass plain heap records to one another through a tree and nothing else, while its nodes
 * split and merge. A race detector has no cause to report anything, nor a leak checker.
 *
 *     handoff THREADS CALLS */
#include "../expect.h"

enum { MAX_THREADS = 100, KEYS = 300, KEY_SIZE = 40, BATCH = 20, PHASE = 400 };

typedef struct record {
    uint64_t a, b; /* equal; plain memory, which only the tree orders */
    atomic_int references;
} record;

static crab_options options;
static crab_tree *tree;
static unsigned calls;
static pthread_barrier_t all_done; /* keeps the threads alive at one time */

static record *record_of(crab_value value)
{
    return (record *)(uintptr_t)value;
}

static void read_record(crab_value value)
{
    EXPECT(record_of(value)->a == record_of(value)->b);
}

static crab_value new_record(void)
{
    record *fresh = malloc(sizeof *fresh);
    EXPECT(fresh);
    fresh->a = fresh->b = 1;
    atomic_init(&fresh->references, 1);
    return (uintptr_t)fresh;
}

static void retain(void *context, crab_value value)
{
    (void)context;
    atomic_fetch_add_explicit(&record_of(value)->references, 1, memory_order_relaxed);
}

/* Without counting, whoever takes a record out of the tree is its one owner. */
static void release(void *context, crab_value value)
{
    (void)context;
    read_record(value);
    if (!options.release || --record_of(value)->references == 0)
        free(record_of(value));
}

/* Long and short byte keys, with a shared prefix, so that leaves and separators share key blocks.
 */
static crab_key key_of(unsigned number, char *buffer)
{
    if (options.key_kind == CRAB_KEY_U64)
        return crab_u64(number);
    snprintf(buffer, KEY_SIZE, number % 5 ? "%u/a/long/shared/path/%03u" : "%u/%03u", number / 50,
             number);
    return crab_str(buffer);
}

static int compare(void *context, crab_key a, crab_key b)
{
    (void)context;
    int order = memcmp(b.data, a.data, a.size < b.size ? a.size : b.size);
    return order ? order : (b.size > a.size) - (b.size < a.size);
}

static bool read_entry(void *left, crab_key key, crab_value value)
{
    char copy[KEY_SIZE];
    if (options.key_kind == CRAB_KEY_BYTES)
        EXPECT(memchr(memcpy(copy, key.data, key.size), '/', key.size));
    read_record(value);
    return --*(int *)left > 0;
}

static crab_action change_in_place(void *context, bool found, crab_value *value)
{
    (void)context;
    if (found)
        record_of(*value)->b = ++record_of(*value)->a;
    return CRAB_KEEP;
}

static void add(crab_key key, bool replace)
{
    crab_value fresh = new_record(), old = 0;
    crab_status status = replace && !(options.flags & CRAB_DUPLICATES)
                             ? crab_put(tree, key, fresh, &old)
                             : crab_insert(tree, key, fresh);
    EXPECT(status >= 0);
    if (old)
        release(NULL, old);
    if (status == CRAB_EXISTS || options.release)
        release(NULL, fresh);
}

static void take(crab_key key, unsigned way)
{
    char buffer[KEY_SIZE];
    crab_entry entry = {.buffer = buffer, .capacity = sizeof buffer};
    crab_status status = way == 0   ? crab_remove(tree, key, &entry.value)
                         : way == 1 ? crab_pop_first(tree, crab_at_least(key), &entry)
                                    : crab_pop_last(tree, crab_at_most(key), &entry);
    EXPECT(status >= 0);
    if (status == CRAB_OK)
        release(NULL, entry.value);
}

/* The calls that hand out a value which stays in the tree, and so need it to be counted. */
static void use_counted(crab_key key, unsigned way, crab_direction direction)
{
    crab_value values[BATCH];
    size_t count = 0;
    if (way == 0) {
        count = crab_get(tree, key, values) == CRAB_OK;
    } else if (way == 1) {
        EXPECT(crab_scan_values(tree, crab_above(key), direction, values, BATCH, &count) == 0);
    } else if (way == 2) {
        char buffers[BATCH][KEY_SIZE];
        crab_key keys[BATCH];
        bool found[BATCH];
        for (unsigned i = 0; i < BATCH; i++)
            keys[i] = key_of(i * (KEYS / BATCH), buffers[i]);
        EXPECT(crab_get_many(tree, keys, BATCH, values, found) == CRAB_OK);
        for (unsigned i = 0; i < BATCH; i++)
            if (found[i])
                values[count++] = values[i];
    } else {
        crab_cursor *cursor;
        EXPECT(crab_cursor_open(tree, crab_above(key), direction, &cursor) == CRAB_OK);
        for (int left = BATCH; crab_cursor_next(cursor, &key, values) == CRAB_OK;)
            if (!read_entry(&left, key, values[0]))
                break;
        crab_cursor_close(cursor);
    }
    for (size_t i = 0; i < count; i++)
        release(NULL, values[i]);
}

static void *work(void *seed)
{
    uint64_t random = (uintptr_t)seed;
    for (unsigned i = 0; i < calls; i++) {
        random = random * 6364136223846793005U + 1442695040888963407U;
        unsigned choice = (random >> 58) % 16, way = (random >> 50) & 0xFF;
        char buffer[KEY_SIZE];
        crab_key key = key_of((unsigned)(random >> 30) % KEYS, buffer);
        crab_direction direction = way & 64 ? CRAB_ASCENDING : CRAB_DESCENDING;
        int left = BATCH;
        if (choice < (i / PHASE % 2 ? 1U : 9U)) /* the tree grows and drains in turn */
            add(key, way % 2);
        else if (choice < 10)
            take(key, way % 3);
        else if (choice < 12)
            EXPECT(crab_scan(tree, crab_above(key), direction, read_entry, &left) == CRAB_OK);
        else if (options.release && way == 0)
            EXPECT(crab_remove_range(tree, crab_below(key), NULL) == CRAB_OK);
        else if (options.release)
            use_counted(key, way % 4, direction);
        else if (choice == 12 && !(options.flags & CRAB_DUPLICATES))
            EXPECT(crab_update(tree, key, change_in_place, NULL) == CRAB_OK);
        else
            EXPECT(crab_get(tree, key, NULL) >= 0);
    }
    pthread_barrier_wait(&all_done);
    return NULL;
}

static void run_round(unsigned thread_count)
{
    EXPECT(crab_create(&options, &tree) == CRAB_OK);
    pthread_t threads[MAX_THREADS];
    for (uintptr_t i = 0; i < thread_count; i++)
        threads[i] = start(work, (void *)i);
    for (unsigned i = 0; i < thread_count; i++)
        join(threads[i]);
    crab_stats stats = stats_of(tree);
    EXPECT(stats.splits > 0 && (stats.merges > 0 || options.fanout == 0));
    for (crab_entry entry = {0}; crab_pop_first(tree, crab_all(), &entry) == CRAB_OK;)
        release(NULL, entry.value);
    verify_and_destroy(tree);
}

int main(int argc, char **argv)
{
    EXPECT(argc == 3);
    unsigned thread_count = (unsigned)strtoul(argv[1], NULL, 10);
    calls = (unsigned)strtoul(argv[2], NULL, 10);
    EXPECT(thread_count <= MAX_THREADS && pthread_barrier_init(&all_done, NULL, thread_count) == 0);
    static const crab_options setups[] = {
        {.fanout = 3, .leaf_capacity = 2},
        {.fanout = 4, .leaf_capacity = 4, .flags = CRAB_DUPLICATES | CRAB_MERGE_FIRST},
        {.fanout = 5, .leaf_capacity = 3, .compare = compare},
        {.fanout = 3, .leaf_capacity = 3, .key_kind = CRAB_KEY_U64},
        {.fanout = 0},
    };
    for (size_t i = 0; i < sizeof setups / sizeof *setups; i++) {
        options = setups[i];
        options.size = sizeof options;
        run_round(thread_count);
        options.retain = retain;
        options.release = release;
        run_round(thread_count);
    }
    return 0;
}
