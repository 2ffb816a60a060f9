/* Cursors: copy a batch of entries under a brief walk, let go, and resume by key. */
#include "crab/walk.h"

enum { CURSOR_BATCH = 64, FIRST_TEXT_SIZE = 2048 };

typedef struct text_buffer {
    unsigned char *bytes;
    size_t size;
} text_buffer;

struct crab_cursor {
    crab_tree *tree;
    crab_direction direction;
    interval edges; /* what is left; the starting edge moves past each batch */
    size_t size;    /* of this block, which ends with the range's own keys */

    /* A batch's byte keys. The next batch goes in the other, as the starting edge points here. */
    text_buffer texts[2];
    unsigned text;

    unsigned count, next;
    bool releasing; /* release is running, and may call the tree but must leave us alone */
    bool exhausted; /* there is no batch after this one */
    crab_key keys[CURSOR_BATCH];
    crab_value values[CURSOR_BATCH]; /* retained */

    uint64_t fetched, removed_before, could_exist; /* see is_going_in_circles */
    unsigned char edge_bytes[];
};

static void buffer_free(crab_tree *tree, text_buffer *b)
{
    if (b->bytes)
        heap_free(&tree->heap, b->bytes, b->size);
}

/* Loses the contents if it has to grow. */
static bool buffer_reserve(crab_tree *tree, text_buffer *b, size_t size)
{
    if (size <= b->size)
        return true;
    size = round_up(size, FIRST_TEXT_SIZE);
    unsigned char *bytes = heap_allocate(&tree->heap, size, 1);
    if (!bytes)
        return false;
    buffer_free(tree, b);
    *b = (text_buffer){bytes, size};
    return true;
}

/* Entry and return: holds nothing. */
static void cursor_free(crab_cursor *cursor)
{
    buffer_free(cursor->tree, &cursor->texts[0]);
    buffer_free(cursor->tree, &cursor->texts[1]);
    heap_free(&cursor->tree->heap, cursor, cursor->size);
}

static unsigned char *keep_edge(probe *edge, unsigned char *bytes)
{
    edge->key.bytes = memcpy(bytes, edge->key.bytes, edge->key.size);
    return bytes + edge->key.size;
}

static crab_cursor *cursor_create(crab_tree *tree, const interval *edges, crab_direction direction)
{
    size_t size = round_up(sizeof(crab_cursor) + edges->low.key.size + edges->high.key.size,
                           _Alignof(crab_cursor));
    crab_cursor *cursor = heap_allocate(&tree->heap, size, _Alignof(crab_cursor));
    if (!cursor)
        return NULL;
    *cursor = (crab_cursor){.tree = tree, .direction = direction, .edges = *edges, .size = size};
    keep_edge(&cursor->edges.high, keep_edge(&cursor->edges.low, cursor->edge_bytes));
    if (tree->compare)
        cursor->removed_before = tree_counted(tree, COUNT_REMOVED);
    if (tree->kind == CRAB_KEY_BYTES && !(buffer_reserve(tree, &cursor->texts[0], 1) &&
                                          buffer_reserve(tree, &cursor->texts[1], 1))) {
        cursor_free(cursor);
        return NULL;
    }
    return cursor;
}

crab_status crab_cursor_open(crab_tree *tree, crab_range range, crab_direction direction,
                             crab_cursor **cursor)
{
    if (!cursor || !is_direction(direction))
        return CRAB_INVALID;
    call c;
    interval edges;
    crab_status status = call_begin_on_range(&c, tree, &range, &edges);
    if (status != CRAB_OK)
        return status;
    crab_cursor *created = cursor_create(tree, &edges, direction);
    call_end(&c);
    if (!created)
        return CRAB_NO_MEMORY;
    *cursor = created;
    return CRAB_OK;
}

/* Copies entries of the walk's leaf while they fit, and at least one unless there is no memory.
 * Entry and return: holds the walk's leaves. */
static void copy_batch(crab_cursor *cursor, const walk *w, text_buffer *text)
{
    crab_tree *tree = cursor->tree;
    size_t used = 0;
    key_room room;
    for (unsigned i = 0; i < smaller(walk_size(w), CURSOR_BATCH); i++) {
        unsigned at = walk_place(w, i);
        crab_key key = node_key(tree, w->leaf, at, &room, i > 0 ? walk_place(w, i - 1) : NO_KEY);
        if (tree->kind == CRAB_KEY_BYTES) {
            if (key.size > text->size - used && (i > 0 || !buffer_reserve(tree, text, key.size)))
                return;
            key.data = memcpy(text->bytes + used, key.data, key.size);
            used += key.size;
        }
        cursor->keys[i] = key;
        value_copy_out(tree, value_load(w->leaf, at, tree->format), &cursor->values[i]);
        cursor->count++;
    }
}

/* Resuming by key need not advance under a comparator that contradicts itself. An honest cursor
 * cannot fetch more entries than have been in the tree since it opened. */
static bool is_going_in_circles(crab_cursor *cursor)
{
    cursor->fetched += cursor->count;
    if (!cursor->tree->compare || cursor->fetched <= cursor->could_exist)
        return false;
    cursor->could_exist = tree_counted(cursor->tree, COUNT_INSERTED) - cursor->removed_before;
    return cursor->fetched > cursor->could_exist;
}

/* Entry and return: holds nothing. */
static crab_status fetch_batch(crab_cursor *cursor, call *c)
{
    walk w;
    walk_open(&w, c, &cursor->edges, cursor->direction, WALK_FOR_ONE, 1);
    bool more = walk_to_entries(&w);
    if (more)
        copy_batch(cursor, &w, &cursor->texts[!cursor->text]);
    cursor->exhausted = w.finished && cursor->count == walk_size(&w);
    walk_close(&w);
    if (cursor->count == 0)
        return more ? CRAB_NO_MEMORY : CRAB_NOT_FOUND;

    unsigned last = cursor->count - 1;
    probe *start = w.ascending ? &cursor->edges.low : &cursor->edges.high;
    probe_set(start, cursor->tree, cursor->keys[last], cursor->values[last],
              variant_of(cursor->tree));
    start->after = w.ascending;
    cursor->text = !cursor->text;
    cursor->exhausted |= is_going_in_circles(cursor);
    return CRAB_OK;
}

/* release may call the tree, or resume on another thread, so it runs outside any call. */
static void release_batch(crab_cursor *cursor)
{
    cursor->releasing = true;
    for (unsigned i = 0; i < cursor->count; i++)
        value_move_out(cursor->tree, cursor->values[i], NULL);
    cursor->count = cursor->next = 0;
    cursor->releasing = false;
}

/* Out of line, as the next is, so that each looks afresh at which thread this is. */
NEVER_INLINE static crab_status refill(crab_cursor *cursor)
{
    call c;
    crab_status status = call_begin(&c, cursor->tree);
    if (status != CRAB_OK)
        return status;
    status = cursor->exhausted ? CRAB_NOT_FOUND : fetch_batch(cursor, &c);
    call_end(&c);
    return status;
}

/* It takes no latch and cannot report an error, so it goes ahead even inside a callback. */
NEVER_INLINE static void dispose(crab_cursor *cursor)
{
    call c;
    bool began = call_begin(&c, cursor->tree) == CRAB_OK;
    cursor_free(cursor);
    if (began)
        call_end(&c);
}

crab_status crab_cursor_next(crab_cursor *cursor, crab_key *key, crab_value *value)
{
    if (!cursor)
        return CRAB_INVALID;
    if (cursor->releasing || is_running_on(this_thread.call, cursor->tree))
        return CRAB_REENTERED;
    if (cursor->next == cursor->count) {
        release_batch(cursor);
        crab_status status = refill(cursor);
        if (status != CRAB_OK)
            return status;
    }
    if (key)
        *key = cursor->keys[cursor->next];
    if (value)
        *value = cursor->values[cursor->next];
    cursor->next++;
    return CRAB_OK;
}

void crab_cursor_close(crab_cursor *cursor)
{
    if (!cursor || cursor->releasing)
        return;
    release_batch(cursor);
    cursor->releasing = true; /* deallocate must leave it alone too */
    dispose(cursor);
}
