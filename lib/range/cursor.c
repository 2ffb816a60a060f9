/* Cursors: copy a few entries from a view, let go, and go on from the last by its key. */
#include "snapshot/view.h"

enum { CURSOR_PAGE = 64, USUAL_KEY_LIMIT = 2048 };

typedef struct text_buffer {
    unsigned char *bytes;
    size_t size;
} text_buffer;

/* A page's byte keys go in the first two by turns, as the starting edge points to the last page. */
enum { RANGE_TEXT = 2, TEXTS };

struct crab_cursor {
    crab_tree *tree;
    crab_snapshot *snapshot; /* or NULL */
    crab_direction direction;
    probe origin;   /* the edge at which the range starts */
    interval edges; /* what is left; the starting edge moves past each page */

    text_buffer texts[TEXTS];
    unsigned text; /* of this page */

    unsigned count, next;
    unsigned page_size; /* the most entries of the next page */
    uint64_t epoch;     /* in which this one was read */
    bool releasing;     /* release is running, and may call the tree but must leave us alone */
    bool exhausted;     /* there is no page after this one */
    crab_key keys[CURSOR_PAGE];
    crab_value values[CURSOR_PAGE]; /* retained */

    uint64_t fetched, removed_before, could_exist; /* see is_going_in_circles */
};

/* ---- Memory ---- */

/* Loses the contents if it has to grow. */
static bool buffer_reserve(crab_tree *tree, text_buffer *b, size_t size)
{
    if (size <= b->size)
        return true;
    size = round_up(size, USUAL_KEY_LIMIT);
    unsigned char *bytes = heap_allocate_freely(&tree->heap, size, 1);
    if (!bytes)
        return false;
    free_in_a_call(tree, b->bytes, b->size);
    *b = (text_buffer){bytes, size};
    return true;
}

/* Entry and return: holds nothing. */
static void cursor_free(crab_cursor *cursor)
{
    for (unsigned i = 0; i < TEXTS; i++)
        free_in_a_call(cursor->tree, cursor->texts[i].bytes, cursor->texts[i].size);
    free_in_a_call(cursor->tree, cursor, sizeof *cursor);
}

/* ---- Where it stands ---- */

static probe *starting_edge(crab_cursor *cursor)
{
    return cursor->direction == CRAB_ASCENDING ? &cursor->edges.low : &cursor->edges.high;
}

/* A byte key lies in the text that is not the page's, which becomes the page's. */
static void move_past(crab_cursor *cursor, crab_key key, crab_value value)
{
    probe *start = starting_edge(cursor);
    probe_set(start, cursor->tree, key, value, variant_of(cursor->tree));
    start->after = cursor->direction == CRAB_ASCENDING;
    cursor->text = !cursor->text;
}

static void start_afresh(crab_cursor *cursor)
{
    cursor->exhausted = false;
    cursor->page_size = CURSOR_PAGE;
    cursor->fetched = cursor->could_exist = 0;
    cursor->removed_before =
        cursor->snapshot ? cursor->snapshot->removed_before : cursor_epoch(cursor->tree);
}

static unsigned char *keep_edge(probe *edge, unsigned char *bytes)
{
    edge->key.bytes = memcpy(bytes, edge->key.bytes, edge->key.size);
    return bytes + edge->key.size;
}

/* False, with nothing changed, if there is no memory. */
static bool set_range(crab_cursor *cursor, const interval *edges, crab_direction direction)
{
    crab_tree *tree = cursor->tree;
    text_buffer *text = &cursor->texts[RANGE_TEXT];
    size_t size = larger(edges->low.key.size + edges->high.key.size, (size_t)2 * USUAL_KEY_LIMIT);
    if (is_packed(tree) && !buffer_reserve(tree, text, size))
        return false;
    cursor->direction = direction;
    cursor->edges = *edges;
    if (is_packed(tree))
        keep_edge(&cursor->edges.high, keep_edge(&cursor->edges.low, text->bytes));
    cursor->origin = *starting_edge(cursor);
    start_afresh(cursor);
    return true;
}

/* False, with nothing changed, if there is no memory. */
static bool set_entry(crab_cursor *cursor, crab_key key, crab_value value)
{
    crab_tree *tree = cursor->tree;
    text_buffer *text = &cursor->texts[!cursor->text];
    if (lies_before(tree, key, &cursor->origin) == (cursor->direction == CRAB_ASCENDING)) {
        *starting_edge(cursor) = cursor->origin;
    } else if (is_packed(tree) && !buffer_reserve(tree, text, key.size)) {
        return false;
    } else {
        if (is_packed(tree))
            key.data = memmove(text->bytes, slice_of(key).bytes, key.size);
        move_past(cursor, key, value);
    }
    start_afresh(cursor);
    return true;
}

/* Resuming by key need not advance under a comparator that contradicts itself. An honest cursor
 * cannot pass more entries than have been in the tree since it, or its snapshot, opened. */
static bool is_going_in_circles(crab_cursor *cursor)
{
    if (!cursor->tree->compare || cursor->fetched <= cursor->could_exist)
        return false;
    cursor->could_exist = tree_counted(cursor->tree, COUNT_INSERTED) - cursor->removed_before;
    return cursor->fetched > cursor->could_exist;
}

/* ---- The thread's own changes ----
 * A page is out of date once its reader has changed the tree. Each write sets its tree's bit in the
 * thread's `changed_trees`, and the first cursor to see that starts a new *epoch* for all of the
 * thread's cursors. No two threads have the same epoch, so a cursor may move between them. */

enum { EPOCHS_AT_ONCE = 1 << 20 };

static void start_epoch(void)
{
    static _Atomic uint64_t handed_out;
    if (this_thread.epoch % EPOCHS_AT_ONCE == 0)
        this_thread.epoch =
            atomic_fetch_add_explicit(&handed_out, EPOCHS_AT_ONCE, memory_order_relaxed);
    this_thread.epoch++;
}

ALWAYS_INLINE bool has_changed_tree(const crab_tree *tree)
{
    return this_thread.changed_trees >> tree->serial & 1;
}

static uint64_t current_epoch(const crab_tree *tree)
{
    if (has_changed_tree(tree) || this_thread.epoch == 0) {
        this_thread.changed_trees &= ~(UINT64_C(1) << tree->serial);
        start_epoch();
    }
    return this_thread.epoch;
}

ALWAYS_INLINE bool is_out_of_date(const crab_cursor *cursor)
{
    return unlikely(has_changed_tree(cursor->tree) || cursor->epoch != this_thread.epoch) &&
           cursor->count > 0 && !cursor->snapshot;
}

/* Gives up what has been read ahead. The loop will probably go on as it has, so the next page is
 * only as long as the part of this one that was used. */
static void rewind_to_lent_entry(crab_cursor *cursor)
{
    cursor->text = !cursor->text; /* the key stays where it is */
    move_past(cursor, cursor->keys[cursor->next - 1], cursor->values[cursor->next - 1]);
    cursor->fetched -= cursor->count - cursor->next;
    cursor->exhausted = is_going_in_circles(cursor);
    cursor->page_size = cursor->next;
}

/* ---- Reading ---- */

/* Copies the view's entries while they fit, and moves past them. False if there is no memory for
 * the first. Entry and return: holds what view_open took. */
static bool copy_page(crab_cursor *cursor, view *v)
{
    crab_tree *tree = cursor->tree;
    text_buffer *text = &cursor->texts[!cursor->text];
    size_t used = 0, passed = 0;
    crab_key key, last_key = {0};
    crab_value value, last_value = 0;
    sight seen = SHOWN;
    for (; cursor->count < cursor->page_size && (seen = view_next(v, &key, &value)) <= HIDDEN;
         passed++) {
        if (is_packed(tree)) {
            if (key.size > text->size - used &&
                (cursor->count > 0 || !buffer_reserve(tree, text, key.size)))
                break;
            key.data = memcpy(text->bytes + used, key.data, key.size);
            used += seen == SHOWN ? key.size : 0;
        }
        last_key = key;
        last_value = value;
        if (seen == SHOWN) {
            cursor->keys[cursor->count] = key;
            value_copy_out(tree, value, &cursor->values[cursor->count++]);
        }
    }
    if (passed > 0)
        move_past(cursor, last_key, last_value);
    cursor->fetched += passed;
    cursor->exhausted = seen == OUT_OF_RANGE || is_going_in_circles(cursor);
    return passed > 0 || cursor->exhausted;
}

/* Entry and return: holds nothing. */
static crab_status fetch_page(crab_cursor *cursor, call *c)
{
    while (cursor->count == 0) {
        if (cursor->exhausted)
            return CRAB_NOT_FOUND;
        view v;
        if (!view_open(&v, c, cursor->snapshot, &cursor->edges, cursor->direction))
            return CRAB_EXPIRED;
        bool advanced = copy_page(cursor, &v);
        view_close(&v);
        if (!advanced)
            return CRAB_NO_MEMORY;
    }
    return CRAB_OK;
}

/* release may call the tree, or resume on another thread, so it runs outside any call. */
static void release_page(crab_cursor *cursor)
{
    cursor->releasing = true;
    for (unsigned i = 0; cursor->tree->release && i < cursor->count; i++)
        value_move_out(cursor->tree, cursor->values[i], NULL);
    cursor->count = cursor->next = 0;
    cursor->releasing = false;
}

/* Out of line, so that it looks afresh at which thread this is. */
NEVER_INLINE static crab_status refill(crab_cursor *cursor)
{
    call c;
    crab_status status = call_begin(&c, cursor->tree);
    if (status != CRAB_OK)
        return status;
    cursor->epoch = current_epoch(cursor->tree);
    status = fetch_page(cursor, &c);
    call_end(&c);
    return status;
}

/* ---- The calls ---- */

static crab_cursor *cursor_create(crab_tree *tree, crab_snapshot *snapshot, const interval *edges,
                                  crab_direction direction)
{
    heap_note_thread(&tree->heap);
    crab_cursor *cursor = heap_allocate_freely(&tree->heap, sizeof *cursor, _Alignof(crab_cursor));
    if (!cursor)
        return NULL;
    *cursor = (crab_cursor){.tree = tree, .snapshot = snapshot};
    size_t least = is_packed(tree);
    if (buffer_reserve(tree, &cursor->texts[0], least) &&
        buffer_reserve(tree, &cursor->texts[1], least) && set_range(cursor, edges, direction))
        return cursor;
    cursor_free(cursor);
    return NULL;
}

static crab_status cursor_open(crab_tree *tree, crab_snapshot *snapshot, const crab_range *range,
                               crab_direction direction, crab_cursor **cursor)
{
    if (!cursor || !is_direction(direction))
        return CRAB_INVALID;
    call c;
    interval edges;
    crab_status status = call_begin_on_range(&c, tree, range, &edges);
    if (status != CRAB_OK)
        return status;
    bool expired = snapshot && snapshot_has_expired(snapshot);
    crab_cursor *created = expired ? NULL : cursor_create(tree, snapshot, &edges, direction);
    call_end(&c);
    if (!created)
        return expired ? CRAB_EXPIRED : CRAB_NO_MEMORY;
    *cursor = created;
    return CRAB_OK;
}

crab_status crab_cursor_open(crab_tree *tree, crab_range range, crab_direction direction,
                             crab_cursor **cursor)
{
    return cursor_open(tree, NULL, &range, direction, cursor);
}

crab_status crab_snapshot_cursor(crab_snapshot *snapshot, crab_range range,
                                 crab_direction direction, crab_cursor **cursor)
{
    return snapshot ? cursor_open(snapshot->tree, snapshot, &range, direction, cursor)
                    : CRAB_INVALID;
}

ALWAYS_INLINE crab_status cursor_check(const crab_cursor *cursor)
{
    if (!cursor)
        return CRAB_INVALID;
    return cursor->releasing || is_running_on(this_thread.call, cursor->tree) ? CRAB_REENTERED
                                                                              : CRAB_OK;
}

crab_status crab_cursor_next(crab_cursor *cursor, crab_key *key, crab_value *value)
{
    crab_status status = cursor_check(cursor);
    if (status != CRAB_OK)
        return status;
    if (cursor->snapshot && snapshot_has_expired(cursor->snapshot))
        return CRAB_EXPIRED;
    bool rewinds = is_out_of_date(cursor);
    if (unlikely(rewinds || cursor->next == cursor->count)) {
        if (rewinds)
            rewind_to_lent_entry(cursor);
        else
            cursor->page_size = (unsigned)smaller(2 * (size_t)cursor->page_size, CURSOR_PAGE);
        release_page(cursor);
        if ((status = refill(cursor)) != CRAB_OK)
            return status;
    }
    if (key)
        *key = cursor->keys[cursor->next];
    if (value)
        *value = cursor->values[cursor->next];
    cursor->next++;
    return CRAB_OK;
}

/* The page goes last, since the new keys may have belonged to its values. */
static crab_status end_move(crab_cursor *cursor, const call *c, bool moved)
{
    call_end(c);
    if (moved)
        release_page(cursor);
    return moved ? CRAB_OK : CRAB_NO_MEMORY;
}

crab_status crab_cursor_reset(crab_cursor *cursor, crab_range range, crab_direction direction)
{
    call c;
    interval edges;
    crab_status status = is_direction(direction) ? cursor_check(cursor) : CRAB_INVALID;
    if (status == CRAB_OK)
        status = call_begin_on_range(&c, cursor->tree, &range, &edges);
    return status != CRAB_OK ? status : end_move(cursor, &c, set_range(cursor, &edges, direction));
}

crab_status crab_cursor_resume(crab_cursor *cursor, crab_key key, crab_value value)
{
    call c;
    crab_status status = cursor_check(cursor);
    if (status == CRAB_OK)
        status = call_begin_on_key(&c, cursor->tree, key, cursor->tree->format);
    return status != CRAB_OK ? status : end_move(cursor, &c, set_entry(cursor, key, value));
}

void crab_cursor_close(crab_cursor *cursor)
{
    if (!cursor || cursor->releasing)
        return;
    release_page(cursor);
    cursor->releasing = true; /* deallocate must leave it alone too */
    cursor_free(cursor);
}
