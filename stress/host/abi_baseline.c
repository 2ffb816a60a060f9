/* The binary interface of libcrabtree.so.1, on LP64 systems.
 *
 * This file stops compiling when a layout, a constant or a signature changes, and stops linking
 * when a symbol is gone. An addition passes, but parts/abi.sh asks for each function's line. No
 * line may change while the SONAME stays. */
#include <crabtree.h>

#define SAME(expression, number) _Static_assert((expression) == (number), "ABI break: " #expression)
#define TYPE(name, expression, ...)                                                                \
    _Static_assert(__builtin_types_compatible_p(__typeof__(expression), __VA_ARGS__),              \
                   "ABI break: " #name)
#define FIELD(record, offset, name, ...)                                                           \
    SAME(offsetof(record, name), offset);                                                          \
    TYPE(name, ((record *)0)->name, __VA_ARGS__)
/* The pointer makes the linker look for the symbol, even that of an inline function. */
#define FUNCTION(name, result, ...)                                                                \
    TYPE(name, name, result(__VA_ARGS__));                                                         \
    __typeof__(name) *const address_of_##name = name

/* ---- Constants ---- */

SAME(CRAB_MAX_KEY_SIZE, 65535);
SAME(CRAB_NUMBER_TAG(1), 0xBFFFFFFFFFFFFFFE);

SAME(sizeof(crab_status), 4);
SAME(CRAB_OK, 0);
SAME(CRAB_NOT_FOUND, 1);
SAME(CRAB_EXISTS, 2);
SAME(CRAB_REPLACED, 3);
SAME(CRAB_MISMATCH, 4);
SAME(CRAB_NO_MEMORY, -1);
SAME(CRAB_INVALID, -2);
SAME(CRAB_KEY_TOO_LONG, -3);
SAME(CRAB_BUFFER_TOO_SMALL, -4);
SAME(CRAB_REENTERED, -5);
SAME(CRAB_CORRUPT, -6);
SAME(CRAB_IO_ERROR, -7);

SAME(sizeof(crab_key_kind), 4);
SAME(CRAB_KEY_BYTES, 0);
SAME(CRAB_KEY_U64, 1);
SAME(CRAB_KEY_I64, 2);
SAME(CRAB_KEY_F64, 3);

SAME(sizeof(crab_edge), 4);
SAME(CRAB_UNBOUNDED, 0);
SAME(CRAB_INCLUSIVE, 1);
SAME(CRAB_EXCLUSIVE, 2);
SAME(CRAB_PREFIX, 3);

SAME(sizeof(crab_direction), 4);
SAME(CRAB_ASCENDING, 0);
SAME(CRAB_DESCENDING, 1);

SAME(CRAB_DUPLICATES, 1);
SAME(CRAB_MERGE_FIRST, 2);

SAME(sizeof(crab_action), 4);
SAME(CRAB_KEEP, 0);
SAME(CRAB_STORE, 1);
SAME(CRAB_REMOVE, 2);

SAME(sizeof(crab_format), 4);
SAME(CRAB_FORMAT_TEXT, 0);
SAME(CRAB_FORMAT_DOT, 1);

/* ---- Types ---- */

TYPE(crab_value, crab_value, uint64_t);
TYPE(crab_updater, crab_updater, crab_action (*)(void *, bool, crab_value *));
TYPE(crab_visitor, crab_visitor, bool (*)(void *, crab_key, crab_value));

SAME(sizeof(crab_key), 16);
SAME(_Alignof(crab_key), 8);
FIELD(crab_key, 0, data, const void *);
FIELD(crab_key, 0, u64, uint64_t);
FIELD(crab_key, 0, i64, int64_t);
FIELD(crab_key, 0, f64, double);
FIELD(crab_key, 8, size, size_t);

SAME(sizeof(crab_range), 40);
FIELD(crab_range, 0, low, crab_key);
FIELD(crab_range, 16, high, crab_key);
FIELD(crab_range, 32, low_edge, crab_edge);
FIELD(crab_range, 36, high_edge, crab_edge);

SAME(sizeof(crab_entry), 40);
FIELD(crab_entry, 0, key, crab_key);
FIELD(crab_entry, 16, value, crab_value);
FIELD(crab_entry, 24, buffer, void *);
FIELD(crab_entry, 32, capacity, size_t);

/* These two carry their size, and so may grow at the end. */
FIELD(crab_options, 0, size, size_t);
FIELD(crab_options, 8, key_kind, crab_key_kind);
FIELD(crab_options, 12, flags, unsigned);
FIELD(crab_options, 16, fanout, unsigned);
FIELD(crab_options, 20, leaf_capacity, unsigned);
FIELD(crab_options, 24, memory_limit, size_t);
FIELD(crab_options, 32, context, void *);
FIELD(crab_options, 40, compare, int (*)(void *, crab_key, crab_key));
FIELD(crab_options, 48, retain, void (*)(void *, crab_value));
FIELD(crab_options, 56, release, void (*)(void *, crab_value));
FIELD(crab_options, 64, allocate, void *(*)(void *, size_t, size_t));
FIELD(crab_options, 72, deallocate, void (*)(void *, void *, size_t));

FIELD(crab_stats, 0, size, size_t);
FIELD(crab_stats, 8, entries, uint64_t);
FIELD(crab_stats, 16, height, uint64_t);
FIELD(crab_stats, 24, leaves, uint64_t);
FIELD(crab_stats, 32, inner_nodes, uint64_t);
FIELD(crab_stats, 40, bytes, uint64_t);
FIELD(crab_stats, 48, splits, uint64_t);
FIELD(crab_stats, 56, merges, uint64_t);
FIELD(crab_stats, 64, borrows, uint64_t);
FIELD(crab_stats, 72, latch_waits, uint64_t);
FIELD(crab_stats, 80, allocator, const char *);
FIELD(crab_stats, 88, search, const char *);

/* ---- Symbols ---- */

FUNCTION(crab_status_text, const char *, crab_status);
FUNCTION(crab_version, const char *, void);
FUNCTION(crab_bytes, crab_key, const void *, size_t);
FUNCTION(crab_str, crab_key, const char *);
FUNCTION(crab_u64, crab_key, uint64_t);
FUNCTION(crab_i64, crab_key, int64_t);
FUNCTION(crab_f64, crab_key, double);
FUNCTION(crab_all, crab_range, void);
FUNCTION(crab_between, crab_range, crab_key, crab_key);
FUNCTION(crab_at_least, crab_range, crab_key);
FUNCTION(crab_above, crab_range, crab_key);
FUNCTION(crab_at_most, crab_range, crab_key);
FUNCTION(crab_below, crab_range, crab_key);
FUNCTION(crab_prefix, crab_range, crab_key);
FUNCTION(crab_create, crab_status, const crab_options *, crab_tree **);
FUNCTION(crab_destroy, void, crab_tree *);
FUNCTION(crab_get, crab_status, crab_tree *, crab_key, crab_value *);
FUNCTION(crab_insert, crab_status, crab_tree *, crab_key, crab_value);
FUNCTION(crab_put, crab_status, crab_tree *, crab_key, crab_value, crab_value *);
FUNCTION(crab_remove, crab_status, crab_tree *, crab_key, crab_value *);
FUNCTION(crab_remove_pair, crab_status, crab_tree *, crab_key, crab_value);
FUNCTION(crab_compare_swap, crab_status, crab_tree *, crab_key, crab_value, crab_value,
         crab_value *);
FUNCTION(crab_update, crab_status, crab_tree *, crab_key, crab_updater, void *);
FUNCTION(crab_first, crab_status, crab_tree *, crab_range, crab_entry *);
FUNCTION(crab_last, crab_status, crab_tree *, crab_range, crab_entry *);
FUNCTION(crab_pop_first, crab_status, crab_tree *, crab_range, crab_entry *);
FUNCTION(crab_pop_last, crab_status, crab_tree *, crab_range, crab_entry *);
FUNCTION(crab_scan, crab_status, crab_tree *, crab_range, crab_direction, crab_visitor, void *);
FUNCTION(crab_scan_values, crab_status, crab_tree *, crab_range, crab_direction, crab_value *,
         size_t, size_t *);
FUNCTION(crab_count, crab_status, crab_tree *, crab_range, size_t *);
FUNCTION(crab_cursor_open, crab_status, crab_tree *, crab_range, crab_direction, crab_cursor **);
FUNCTION(crab_cursor_next, crab_status, crab_cursor *, crab_key *, crab_value *);
FUNCTION(crab_cursor_close, void, crab_cursor *);
FUNCTION(crab_get_many, crab_status, crab_tree *, const crab_key *, size_t, crab_value *, bool *);
FUNCTION(crab_load, crab_status, crab_tree *, const crab_key *, const crab_value *, size_t);
FUNCTION(crab_remove_range, crab_status, crab_tree *, crab_range, size_t *);
FUNCTION(crab_size, size_t, crab_tree *);
FUNCTION(crab_get_stats, crab_status, crab_tree *, crab_stats *);
FUNCTION(crab_verify, crab_status, crab_tree *, char *, size_t);
FUNCTION(crab_dump, crab_status, crab_tree *, crab_format, FILE *);

/* ---- Added in 1.1; all above is 1.0 ---- */

SAME(sizeof(crab_part), 24);
FIELD(crab_part, 0, key, crab_key);
FIELD(crab_part, 16, direction, crab_direction);

FUNCTION(crab_tuple_pack, crab_status, const crab_part *, size_t, void *, size_t, crab_key *);
FUNCTION(crab_tuple_unpack, crab_status, crab_key, crab_part *, size_t *, void *, size_t);

/* ---- Added in 1.2 ---- */

SAME(CRAB_EXPIRED, -8);
SAME(CRAB_MAX_STEPS, 1024);

SAME(sizeof(crab_step_kind), 4);
SAME(CRAB_STEP_GET, 0);
SAME(CRAB_STEP_INSERT, 1);
SAME(CRAB_STEP_PUT, 2);
SAME(CRAB_STEP_REMOVE, 3);
SAME(CRAB_STEP_REMOVE_PAIR, 4);
SAME(CRAB_STEP_EXPECT, 5);
SAME(CRAB_STEP_EXPECT_ABSENT, 6);

SAME(sizeof(crab_step), 48);
FIELD(crab_step, 0, kind, crab_step_kind);
FIELD(crab_step, 8, key, crab_key);
FIELD(crab_step, 24, value, crab_value);
FIELD(crab_step, 32, status, crab_status);
FIELD(crab_step, 40, old, crab_value);

FUNCTION(crab_apply, crab_status, crab_tree *, crab_step *, size_t);
FUNCTION(crab_estimate, crab_status, crab_tree *, crab_range, size_t *);
FUNCTION(crab_cursor_reset, crab_status, crab_cursor *, crab_range, crab_direction);
FUNCTION(crab_cursor_resume, crab_status, crab_cursor *, crab_key, crab_value);
FUNCTION(crab_snapshot_open, crab_status, crab_tree *, crab_snapshot **);
FUNCTION(crab_snapshot_get, crab_status, crab_snapshot *, crab_key, crab_value *);
FUNCTION(crab_snapshot_cursor, crab_status, crab_snapshot *, crab_range, crab_direction,
         crab_cursor **);
FUNCTION(crab_snapshot_close, void, crab_snapshot *);

/* ---- Added in 1.3 ---- */

TYPE(crab_source, crab_source, crab_status (*)(void *, crab_key *, crab_value *));

FIELD(crab_stats, 96, reserved_bytes, uint64_t);
FIELD(crab_stats, 104, snapshots, uint64_t);
FIELD(crab_stats, 112, snapshot_bytes, uint64_t);
FIELD(crab_stats, 120, waiters, uint64_t);

FUNCTION(crab_load_from, crab_status, crab_tree *, crab_source, void *);
FUNCTION(crab_drain, crab_status, crab_tree *, crab_range, crab_visitor, void *, size_t *);
FUNCTION(crab_compact, crab_status, crab_tree *, crab_range);

int main(void)
{
    return strncmp(crab_version(), "1.", 2) != 0;
}
