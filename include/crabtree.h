/* crabtree: a concurrent in-memory B+ tree index. This header is its reference manual.
 *
 * Limits
 *   - A byte key has 0 to CRAB_MAX_KEY_SIZE bytes. A value is 64 bits; every value is legal.
 *   - A tree holds one kind of key, chosen when it is created.
 *   - The numbers of entries, trees and threads are bounded only by memory.
 *
 * Rules for every call
 *   - Any thread may call anything at any time, with no set-up, except crab_destroy. No call is
 *     async-signal-safe.
 *   - A call is linearizable, taking effect at one instant between its start and its return,
 *     unless its comment says otherwise.
 *   - A call that returns an error (a negative status) has changed nothing. Besides the results
 *     listed for it, any call may return CRAB_INVALID, CRAB_KEY_TOO_LONG or CRAB_REENTERED, and one
 *     that adds an entry may return CRAB_NO_MEMORY. No lookup, scan or removal needs memory.
 *   - Pointers named old, seen, count and removed may be NULL, and so may crab_get's value.
 *   - The library never prints, exits or aborts, and starts no thread.
 *
 * Rules for callbacks
 *   - All but release may run under the tree's latches: keep them short, and always return from
 *     them (no longjmp, exception or thread cancellation).
 *   - A callback that calls its own tree gets CRAB_REENTERED. It may call another tree, which nests
 *     latches as one mutex nests in another: if callbacks of A call B, none of B may call A.
 *
 * Who waits for a callback that pauses
 *   Entries are kept in leaves of neighbouring keys. A callback holds up only the calls that need
 *   one of its own leaves, and those sleep.
 *   - A visitor holds the leaves that its scan has read. Every lookup returns meanwhile, in those
 *     leaves too: get, get_many, first, last, cursors and snapshots. Writers of those leaves wait,
 *     and so may a scan of a leaf for which a writer waits.
 *   - An updater holds its key's leaf, and every call on that leaf waits. So does the visitor of
 *     crab_drain.
 *   - A call needs the leaves of its keys; the next leaf, if its range ends in the gap before that;
 *     and either sibling, for a removal that leaves its leaf under an eighth full, or under half if
 *     fanout or leaf_capacity was given. If its key moves to another leaf while it waits, it
 *     follows at once.
 *   - Some calls keep their leaves while they wait for another: crab_scan, verify, dump, and any
 *     call that needs several and has already lost four races for them. They pass the delay on to
 *     calls on those leaves, but never a visitor's delay to a lookup.
 *   - compare is the exception: it runs on the way down too, and may hold up any call. While a
 *     snapshot is open, so may retain, allocate and deallocate.
 */
#ifndef CRABTREE_H
#define CRABTREE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define CRAB_VERSION "1.3.0"

#if defined(__GNUC__)
#define CRAB_API __attribute__((visibility("default")))
#else
#define CRAB_API
#endif

/* Define CRAB_WARN_UNUSED_RESULT (added in 1.2) to be warned when you ignore a marked result. */
#if defined(CRAB_WARN_UNUSED_RESULT) && defined(__GNUC__)
#define CRAB_MUST_USE __attribute__((warn_unused_result))
#else
#define CRAB_MUST_USE
#endif

/* Under gnu89's rules, plain inline would define each function in every file. */
#if defined(__GNUC_GNU_INLINE__) && !defined(__cplusplus)
#define CRAB_INLINE static __inline__
#else
#define CRAB_INLINE CRAB_API inline
#endif

#ifdef __cplusplus
#define CRAB_NULL nullptr
extern "C" {
#else
#define CRAB_NULL NULL
#endif

typedef struct crab_tree crab_tree;
typedef struct crab_cursor crab_cursor;
typedef struct crab_snapshot crab_snapshot;
typedef uint64_t crab_value; /* a number, or a pointer through uintptr_t */

typedef enum crab_status {
    CRAB_OK = 0,
    CRAB_NOT_FOUND = 1,
    CRAB_EXISTS = 2,
    CRAB_REPLACED = 3,
    CRAB_MISMATCH = 4,
    CRAB_NO_MEMORY = -1, /* the allocator failed, or memory_limit would be passed */
    CRAB_INVALID = -2,   /* bad argument or option, wrong kind of key, NaN */
    CRAB_KEY_TOO_LONG = -3,
    CRAB_BUFFER_TOO_SMALL = -4,
    CRAB_REENTERED = -5, /* a callback called into the tree that is running it */
    CRAB_CORRUPT = -6,
    CRAB_IO_ERROR = -7,
    CRAB_EXPIRED = -8 /* a snapshot could not get the memory to stay what it was (added in 1.2) */
} crab_status;

/* A short description in static storage; never NULL. */
CRAB_API CRAB_MUST_USE const char *crab_status_text(crab_status status);
/* The CRAB_VERSION of the library in use. */
CRAB_API CRAB_MUST_USE const char *crab_version(void);

/* ---- Keys ----
 * The tree copies what it keeps. Bytes sort as memcmp does, a prefix first. The key and range
 * builders are inline here, and exported too for other languages. */

#define CRAB_MAX_KEY_SIZE 65535

typedef enum crab_key_kind {
    CRAB_KEY_BYTES,
    CRAB_KEY_U64,
    CRAB_KEY_I64,
    CRAB_KEY_F64
} crab_key_kind;

typedef struct crab_key { /* passed by value, in two registers */
    union {
        const void *data; /* may be NULL if size is 0; not NUL-terminated */
        uint64_t u64;
        int64_t i64;
        double f64;
    };
    size_t size; /* a byte count; for a number, CRAB_NUMBER_TAG of its kind */
} crab_key;

/* Far from every real size, and from the -1 of a failed read. */
#define CRAB_NUMBER_TAG(kind) (SIZE_MAX / 4 * 3 + (kind))

CRAB_INLINE crab_key crab_bytes(const void *data, size_t size)
{
    crab_key key;
    key.u64 = 0;
    key.data = data;
    key.size = size;
    return key;
}

/* The text without its NUL. NULL makes a key that every call rejects as CRAB_INVALID. */
CRAB_INLINE crab_key crab_str(const char *text)
{
    return crab_bytes(text, text ? strlen(text) : 1);
}

CRAB_INLINE crab_key crab_u64(uint64_t number)
{
    crab_key key;
    key.u64 = number;
    key.size = CRAB_NUMBER_TAG(CRAB_KEY_U64);
    return key;
}

CRAB_INLINE crab_key crab_i64(int64_t number)
{
    crab_key key;
    key.i64 = number;
    key.size = CRAB_NUMBER_TAG(CRAB_KEY_I64);
    return key;
}

/* -0.0 and 0.0 are one key, which comes back as 0.0. Infinities are keys; NaN is not. */
CRAB_INLINE crab_key crab_f64(double number)
{
    crab_key key;
    key.f64 = number;
    key.size = CRAB_NUMBER_TAG(CRAB_KEY_F64);
    return key;
}

/* ---- Ranges ----
 * One whose low lies above its high is empty, not an error. The key of an unbounded edge is
 * ignored. Under CRAB_DUPLICATES an edge takes in, or leaves out, all values of its key. */

typedef enum crab_edge { CRAB_UNBOUNDED, CRAB_INCLUSIVE, CRAB_EXCLUSIVE, CRAB_PREFIX } crab_edge;

typedef struct crab_range {
    crab_key low, high;
    /* CRAB_PREFIX, for high only: through every key that starts with it. */
    crab_edge low_edge, high_edge;
} crab_range;

CRAB_INLINE crab_range crab_all(void)
{
    crab_range range;
    range.low = range.high = crab_bytes(CRAB_NULL, 0);
    range.low_edge = range.high_edge = CRAB_UNBOUNDED;
    return range;
}

/* Both ends are included. */
CRAB_INLINE crab_range crab_between(crab_key low, crab_key high)
{
    crab_range range = {low, high, CRAB_INCLUSIVE, CRAB_INCLUSIVE};
    return range;
}

CRAB_INLINE crab_range crab_at_least(crab_key low)
{
    crab_range range = {low, low, CRAB_INCLUSIVE, CRAB_UNBOUNDED};
    return range;
}

CRAB_INLINE crab_range crab_above(crab_key low)
{
    crab_range range = {low, low, CRAB_EXCLUSIVE, CRAB_UNBOUNDED};
    return range;
}

CRAB_INLINE crab_range crab_at_most(crab_key high)
{
    crab_range range = {high, high, CRAB_UNBOUNDED, CRAB_INCLUSIVE};
    return range;
}

CRAB_INLINE crab_range crab_below(crab_key high)
{
    crab_range range = {high, high, CRAB_UNBOUNDED, CRAB_EXCLUSIVE};
    return range;
}

/* Every key that starts with prefix. For byte keys in the default order only. */
CRAB_INLINE crab_range crab_prefix(crab_key prefix)
{
    crab_range range = {prefix, prefix, CRAB_INCLUSIVE, CRAB_PREFIX};
    return range;
}

typedef enum crab_direction { CRAB_ASCENDING, CRAB_DESCENDING } crab_direction;

/* ---- Life cycle ---- */

enum {
    CRAB_DUPLICATES = 1, /* many values a key: entries are pairs, ordered by key, then value */
    CRAB_MERGE_FIRST = 2 /* on underflow merge if two nodes fit in one; default: borrow first */
};

/* Start from CRAB_OPTIONS_INIT. Zero means the default. */
typedef struct crab_options {
    size_t size; /* set by CRAB_OPTIONS_INIT; fields are only ever appended */
    crab_key_kind key_kind;
    unsigned flags;
    /* Either of these makes a textbook tree, whose nodes are at least half full by count. With
     * neither, nodes are sized and mended as is fastest, and CRAB_MERGE_FIRST has no effect. */
    unsigned fanout;        /* most children of an inner node: 3 to 256 */
    unsigned leaf_capacity; /* most entries of a leaf: 2 to 256. From 8, a full leaf shares with a
                               sibling before it splits */
    size_t memory_limit;    /* most bytes, as crab_stats counts them: see "Memory" below */
    void *context;          /* first argument of the five callbacks below */

    /* For byte keys, an order of your own: negative, zero or positive, as memcmp. One that
     * contradicts itself gets wrong answers, but no crash, hang or leak. */
    int (*compare)(void *context, crab_key a, crab_key b);

    /* Both or neither. The tree retains a value that it stores and releases it when it drops it,
     * with no latch held: so release, alone among callbacks, may call the tree, except in destroy.
     * A value written to an out-parameter carries a reference that the caller releases. A value
     * shown to a callback, or by a cursor, is only lent. */
    void (*retain)(void *context, crab_value value);
    void (*release)(void *context, crab_value value);

    /* Both or neither. They are called from many threads at once. allocate returns NULL when it
     * has no memory; alignment is a power of two, and size a multiple of it. */
    void *(*allocate)(void *context, size_t size, size_t alignment);
    void (*deallocate)(void *context, void *block, size_t size);
} crab_options;

#define CRAB_OPTIONS_INIT                                                                          \
    {                                                                                              \
        sizeof(crab_options), CRAB_KEY_BYTES, 0, 0, 0, 0, CRAB_NULL, CRAB_NULL, CRAB_NULL,         \
            CRAB_NULL, CRAB_NULL, CRAB_NULL                                                        \
    }

/* OK, NO_MEMORY. NULL options mean all defaults: byte keys, one value a key. */
CRAB_API CRAB_MUST_USE crab_status crab_create(const crab_options *options, crab_tree **tree);
/* Releases every value and frees the tree. No call may be running on it, and its cursors and
 * snapshots must be closed. So none of its callbacks may call this, not even release. Accepts
 * NULL. */
CRAB_API void crab_destroy(crab_tree *tree);

/* ---- One key ----
 * Under CRAB_DUPLICATES, get and remove take the key's lowest value, insert says EXISTS only for
 * the same pair, and put, compare_swap and update are INVALID. */

/* OK, NOT_FOUND. */
CRAB_API crab_status crab_get(crab_tree *tree, crab_key key, crab_value *value);
/* OK, or EXISTS, which leaves the stored value alone. */
CRAB_API crab_status crab_insert(crab_tree *tree, crab_key key, crab_value value);
/* OK if the key is new, or REPLACED, which sets old. */
CRAB_API crab_status crab_put(crab_tree *tree, crab_key key, crab_value value, crab_value *old);
/* OK, which sets old, or NOT_FOUND. */
CRAB_API crab_status crab_remove(crab_tree *tree, crab_key key, crab_value *old);
/* Removes the key only if it has this value. OK, NOT_FOUND. */
CRAB_API crab_status crab_remove_pair(crab_tree *tree, crab_key key, crab_value value);
/* Stores desired if the key holds expected. OK, NOT_FOUND, MISMATCH (only this sets seen). */
CRAB_API crab_status crab_compare_swap(crab_tree *tree, crab_key key, crab_value expected,
                                       crab_value desired, crab_value *seen);

typedef enum crab_action { CRAB_KEEP, CRAB_STORE, CRAB_REMOVE } crab_action;
/* *value is the stored value if found, otherwise 0. CRAB_STORE stores what the updater leaves
 * there. Removing an absent key, or an action not named above, changes nothing. */
typedef crab_action (*crab_updater)(void *context, bool found, crab_value *value);
/* Atomic read-modify-write. OK: the updater ran exactly once and its action took effect. On an
 * error it did not run: for an absent key the memory to store it is taken first. */
CRAB_API crab_status crab_update(crab_tree *tree, crab_key key, crab_updater updater,
                                 void *context);

/* ---- The ends of a range ----
 * The floor of k is crab_last(tree, crab_at_most(k), &entry), its ceiling
 * crab_first(tree, crab_at_least(k), &entry). */

typedef struct crab_entry {
    crab_key key;     /* out; a byte key points into buffer */
    crab_value value; /* out */
    void *buffer;     /* in: where a byte key is copied; NULL if only its size is wanted */
    size_t capacity;  /* in: too small gives CRAB_BUFFER_TOO_SMALL, with key.size the size needed */
} crab_entry;

/* OK, NOT_FOUND, BUFFER_TOO_SMALL. The pops also remove the entry, but only with OK. A pop with no
 * buffer, as in crab_entry entry = {0}, loses a byte key for good. To get the key:
 *
 *     char key[256];
 *     crab_entry entry = {.buffer = key, .capacity = sizeof key}; */
CRAB_API crab_status crab_first(crab_tree *tree, crab_range range, crab_entry *entry);
CRAB_API crab_status crab_last(crab_tree *tree, crab_range range, crab_entry *entry);
CRAB_API crab_status crab_pop_first(crab_tree *tree, crab_range range, crab_entry *entry);
CRAB_API crab_status crab_pop_last(crab_tree *tree, crab_range range, crab_entry *entry);

/* ---- Atomic scans ----
 * What a scan sees is the range at one instant; until it returns, it holds up writers of the leaves
 * that it has read. One that passes a waiting writer as a rule lets that go first before it
 * returns, and no writer is passed for ever.
 * All three return OK also when the range is empty. */

/* Returns false to stop. The key and the value are lent until it returns. */
typedef bool (*crab_visitor)(void *context, crab_key key, crab_value value);
CRAB_API crab_status crab_scan(crab_tree *tree, crab_range range, crab_direction direction,
                               crab_visitor visitor, void *context);
/* Copies values until the range ends or capacity is reached, and sets count to their number. */
CRAB_API crab_status crab_scan_values(crab_tree *tree, crab_range range, crab_direction direction,
                                      crab_value *values, size_t capacity, size_t *count);
/* Takes time in proportion to the leaves in the range. */
CRAB_API crab_status crab_count(crab_tree *tree, crab_range range, size_t *count);

/* ---- Estimates (added in 1.2) ---- */

/* About how many entries the range has, from a few samples at each level of the tree. It is not
 * linearizable, and waits for no leaf. With no writer running it is exact for a range whose entries
 * lie within two leaves, and for crab_all(). OK. */
CRAB_API crab_status crab_estimate(crab_tree *tree, crab_range range, size_t *count);

/* ---- Cursors ----
 * A cursor holds no latch between calls, so the loop may sleep, or change the tree. It is not
 * atomic: entries come strictly in order, each one present from open to end comes once, and any
 * other that comes was present at some time since open. A key whose value is overwritten stays
 * present. One thread at a time uses a cursor. It reads ahead, and so may miss what other threads
 * change meanwhile, but until it has ended it sees each change that its own thread has finished. */

/* OK, NO_MEMORY. The range's keys are copied. */
CRAB_API CRAB_MUST_USE crab_status crab_cursor_open(crab_tree *tree, crab_range range,
                                                    crab_direction direction, crab_cursor **cursor);
/* OK, or NOT_FOUND from the end on; on a snapshot, EXPIRED. Key and value are lent until the next
 * call on this cursor; either pointer may be NULL. A key of more than 2,048 bytes may need memory:
 * after NO_MEMORY the cursor is where it was. */
CRAB_API crab_status crab_cursor_next(crab_cursor *cursor, crab_key *key, crab_value *value);
/* Accepts NULL. It releases the values that the cursor still holds, so from a callback it would run
 * release under that callback's latches. A release that a cursor runs cannot use that cursor: close
 * does nothing, and the other calls give REENTERED. */
CRAB_API void crab_cursor_close(crab_cursor *cursor);

/* These two (added in 1.2) work even after the end, and accept a key that the cursor has lent. Each
 * counts as opening the cursor anew, on the same tree or snapshot, but needs no memory for keys of
 * up to 2,048 bytes. OK, NO_MEMORY. */

CRAB_API crab_status crab_cursor_reset(crab_cursor *cursor, crab_range range,
                                       crab_direction direction);
/* The next entry is the first of the cursor's range that comes after this one, in the cursor's
 * direction, and costs one descent. The entry need not exist, and may lie behind the cursor. The
 * value matters only under CRAB_DUPLICATES. */
CRAB_API crab_status crab_cursor_resume(crab_cursor *cursor, crab_key key, crab_value value);

/* ---- Snapshots (added in 1.2) ----
 * The whole tree as it was at one instant, to be read at leisure by any number of threads. A
 * snapshot holds no latch between calls, and opening one copies nothing. Instead each write first
 * saves, for each open snapshot, what it is about to change. That memory follows the keys that have
 * changed, and counts toward memory_limit. The values that a snapshot shows stay retained.
 *
 * No write fails for the sake of that memory. A snapshot expires instead, and its reads return
 * EXPIRED from then on. So a write that returns NO_MEMORY has first expired every snapshot that had
 * saved anything. (It stops trying after 32 races for the freed memory, or four deep inside the
 * release callbacks that the freeing runs.) Close a snapshot's cursors before it, and it before its
 * tree. */

/* OK, NO_MEMORY. */
CRAB_API CRAB_MUST_USE crab_status crab_snapshot_open(crab_tree *tree, crab_snapshot **snapshot);
/* As crab_get. OK, NOT_FOUND, EXPIRED. */
CRAB_API crab_status crab_snapshot_get(crab_snapshot *snapshot, crab_key key, crab_value *value);
/* An ordinary cursor that reads the snapshot. OK, NO_MEMORY, EXPIRED. */
CRAB_API CRAB_MUST_USE crab_status crab_snapshot_cursor(crab_snapshot *snapshot, crab_range range,
                                                        crab_direction direction,
                                                        crab_cursor **cursor);
/* Frees what was saved and releases its values. No other call may be running on the snapshot. From
 * a callback of its tree, other than release, it does nothing. Accepts NULL. */
CRAB_API void crab_snapshot_close(crab_snapshot *snapshot);

/* ---- Several keys at one instant (added in 1.2) ---- */

#define CRAB_MAX_STEPS 1024

typedef enum crab_step_kind {
    CRAB_STEP_GET, /* these five do what the call of the same name does */
    CRAB_STEP_INSERT,
    CRAB_STEP_PUT,
    CRAB_STEP_REMOVE,
    CRAB_STEP_REMOVE_PAIR,
    CRAB_STEP_EXPECT,       /* the key has this value, under CRAB_DUPLICATES among others */
    CRAB_STEP_EXPECT_ABSENT /* the key has no value */
} crab_step_kind;

typedef struct crab_step {
    crab_step_kind kind;
    crab_key key;
    crab_value value;
    crab_status status; /* out: what the single call would have returned; OK for an expectation */
    crab_value old;     /* out: set by a GET or REMOVE that is OK, and a PUT that is REPLACED */
} crab_step;

/* Runs a batch of steps in the order given, at one instant, all or nothing. Keys may come in any
 * order and may repeat; a step sees the steps before it. It is a writer of each key's leaf, even if
 * it only reads. OK: all ran. MISMATCH: an expectation failed. NO_MEMORY, also for a batch of
 * removals. INVALID for more than CRAB_MAX_STEPS. Unless it is OK, nothing has changed and no old
 * is set. If a step is to blame, the first such has the result as its status, and the rest have OK.
 */
CRAB_API CRAB_MUST_USE crab_status crab_apply(crab_tree *tree, crab_step *steps, size_t n);

/* ---- Many keys ---- */

/* n lookups whose cache misses overlap. Each is linearizable; the batch is not one instant. OK:
 * found[i] is set, and values[i] where it is true. values may be NULL. */
CRAB_API crab_status crab_get_many(crab_tree *tree, const crab_key *keys, size_t n,
                                   crab_value *values, bool *found);
/* Fills an empty tree from strictly ascending entries in linear time, all or nothing. OK,
 * NO_MEMORY, or INVALID if the tree is not empty or the entries are out of order. */
CRAB_API CRAB_MUST_USE crab_status crab_load(crab_tree *tree, const crab_key *keys,
                                             const crab_value *values, size_t n);
/* Works a leaf at a time: each entry goes atomically, the range as a whole need not. An entry that
 * is in the range from start to return is removed. OK. It runs release between leaves, and the
 * range's keys must outlive that. */
CRAB_API crab_status crab_remove_range(crab_tree *tree, crab_range range, size_t *removed);

/* Gives the next entry. OK, or NOT_FOUND at the end. The key and the value are lent until its next
 * call, or until the load returns. */
typedef crab_status (*crab_source)(void *context, crab_key *key, crab_value *value);
/* As crab_load, but it needs no memory beside the tree's own (added in 1.3). The source runs with
 * no latch held, and may read a file or another tree. Any other result of the source's ends the
 * load, and is returned with nothing changed. Each value is retained as it comes, and released
 * again if the load fails. */
CRAB_API CRAB_MUST_USE crab_status crab_load_from(crab_tree *tree, crab_source source,
                                                  void *context);
/* As crab_remove_range, in ascending order, and the visitor sees each entry just before it goes
 * (added in 1.3). No other call gets an entry that this one removes. If the visitor returns false,
 * that entry stays and the call ends. It needs no memory. OK. */
CRAB_API crab_status crab_drain(crab_tree *tree, crab_range range, crab_visitor visitor,
                                void *context, size_t *removed);

/* ---- Memory ----
 * A fifth of memory_limit, but at most 32 KB, is a reserve that inserts and snapshots leave alone,
 * so that a full tree can still open a cursor or apply a batch of removals. A load may use it.
 *
 * Before a write to a tree with a limit returns NO_MEMORY, it tries for a bounded time to make room
 * by packing leaves. A textbook tree keeps its shape instead. */

/* Packs the range's leaves, and gives the memory that this frees back to the system (added in 1.3).
 * It changes no entry, takes linear time, holds at most eight leaves at once, and passes over those
 * that are busy. Short of memory it does what it can. A textbook tree keeps its bounds. OK. */
CRAB_API crab_status crab_compact(crab_tree *tree, crab_range range);

/* ---- Keys of several parts (added in 1.1) ----
 * A tuple is a byte key that sorts part by part, each ascending or descending. A part is any key:
 * bytes (NUL included), u64, i64 or f64. The tuple of the first few parts is, for crab_prefix, a
 * prefix of just those tuples that start with the same parts. The encoding, in docs/tuples.md,
 * never changes: a number takes 9 bytes, and a byte part 2 more than its size, plus one for each
 * byte that is 0 or 1. parts and buffer may be NULL where their number or capacity is 0. */

typedef struct crab_part {
    crab_key key;
    crab_direction direction;
} crab_part;

/* Sets key to the tuple, in buffer. OK, BUFFER_TOO_SMALL with key->size the size needed,
 * KEY_TOO_LONG past CRAB_MAX_KEY_SIZE, or INVALID if it would overwrite a part's bytes. */
CRAB_API CRAB_MUST_USE crab_status crab_tuple_pack(const crab_part *parts, size_t n, void *buffer,
                                                   size_t capacity, crab_key *key);
/* The reverse. *n is the room in parts, then their number. Byte parts point into buffer, for which
 * key.size bytes always suffice. It may be key.data itself; to overwrite the key from elsewhere is
 * INVALID. OK, BUFFER_TOO_SMALL if either room is short, which sets only *n, or INVALID for what
 * pack could not have made. */
CRAB_API CRAB_MUST_USE crab_status crab_tuple_unpack(crab_key key, crab_part *parts, size_t *n,
                                                     void *buffer, size_t capacity);

/* ---- Looking inside ----
 * All are safe beside writers; figures are exact when none is running. */

/* The number of entries; 0 for NULL. Beside writers it is within 1,024 of a number that was true
 * during the call. It takes no latch, so callbacks may call it. */
CRAB_API CRAB_MUST_USE size_t crab_size(crab_tree *tree);

typedef struct crab_stats {
    size_t size; /* set by CRAB_STATS_INIT; fields are only ever appended */
    /* A lone leaf has height 1. bytes is all that the tree, its cursors and its snapshots have
     * allocated. */
    uint64_t entries, height, leaves, inner_nodes, bytes;
    uint64_t splits, merges, borrows, latch_waits; /* since creation */
    const char *allocator;                         /* "jemalloc", "libc" or "custom" */
    const char *search;                            /* "avx512", "avx2", "neon", "portable" */
    /* Added in 1.3. */
    uint64_t reserved_bytes; /* bytes, and what else the tree keeps resident for later use */
    uint64_t snapshots;      /* open now */
    uint64_t snapshot_bytes; /* the part of bytes that they have saved */
    uint64_t waiters;        /* threads that are asleep on the tree's latches now */
} crab_stats;

#define CRAB_STATS_INIT                                                                            \
    {                                                                                              \
        sizeof(crab_stats), 0, 0, 0, 0, 0, 0, 0, 0, 0, CRAB_NULL, CRAB_NULL, 0, 0, 0, 0            \
    }

/* It takes no latch, so it answers even while other calls are stuck behind a callback. OK. */
CRAB_API crab_status crab_get_stats(crab_tree *tree, crab_stats *stats);

/* Checks every invariant, holding up writers meanwhile. OK, or CORRUPT with the node and the broken
 * rule in why, which may be NULL. */
CRAB_API CRAB_MUST_USE crab_status crab_verify(crab_tree *tree, char *why, size_t why_size);

/* TEXT has a line for each level, root first, and each node as [key|key|...]:
 *
 *     [Gold]
 *     [Brandt|Crick] [Gold|Katz|Kim]
 *
 * In a byte key, \ | [ ] = and each byte that is not printable UTF-8 are written as \xHH. Under
 * CRAB_DUPLICATES each key is followed by =value. DOT is for Graphviz, and shows the first 40
 * bytes of a longer key. */
typedef enum crab_format { CRAB_FORMAT_TEXT, CRAB_FORMAT_DOT } crab_format;
/* Writes the tree as it is at one instant, holding up writers for as long as the writing takes, but
 * not while another thread has locked the stream. OK, IO_ERROR, also for a wide stream. */
CRAB_API crab_status crab_dump(crab_tree *tree, crab_format format, FILE *out);

#ifdef __cplusplus
}
#endif
#endif
