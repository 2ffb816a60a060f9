#include "node/packed.h"

/* ---- Reading ---- */

/* Puts the key together in the room, from its own text and those of its ancestors in the trie. */
static slice spell(const node *n, size_t at, key_room *room, size_t known)
{
    size_t missing = packed_shared(n, at);
    slice own = packed_text(n, at), key = {room->bytes, missing + own.size};
    memcpy(room->bytes + missing, own.bytes, own.size);
    while (missing > known) {
        size_t shared = packed_shared(n, --at);
        if (shared < missing) {
            memcpy(room->bytes + shared, packed_text(n, at).bytes, missing - shared);
            missing = shared;
        }
    }
    return key;
}

static slice within_limit(const crab_tree *tree, slice stored)
{
    return (slice){stored.bytes, smaller(stored.size, tree->inline_limit)};
}

key_block *packed_block(const crab_tree *tree, const node *n, unsigned at)
{
    slice text = packed_text(n, at);
    key_block *block = NULL;
    if (unlikely(packed_shared(n, at) + text.size > tree->inline_limit))
        memcpy(&block, text.bytes + text.size - REFERENCE_SIZE, REFERENCE_SIZE);
    return block;
}

item packed_item(const crab_tree *tree, const node *n, unsigned at, key_room *room, size_t known)
{
    size_t width = packed_width(tree, is_leaf(n));
    const uint64_t *cells = packed_cells(n, width) + width * at;
    item made = {.start = within_limit(tree, spell(n, at, room, known)),
                 .block = packed_block(tree, n, at)};
    if (!is_leaf(n)) {
        made.value = width > 1 ? cells[0] : 0;
        made.child = (node *)(uintptr_t)cells[width - 1];
    }
    return made;
}

static size_t common_with(const crab_tree *tree, const node *n, size_t at, slice key)
{
    key_room room;
    return slice_common(within_limit(tree, spell(n, at, &room, 0)), key);
}

spot packed_place(const crab_tree *tree, const node *n, unsigned at, slice key)
{
    spot where = {.at = at};
    if (!tree->compare && at > 0)
        where.before = (uint8_t)common_with(tree, n, at - 1, key);
    if (!tree->compare && at < n->count)
        where.after = (uint8_t)common_with(tree, n, at, key);
    return where;
}

/* ---- Edits ---- */

void packed_set_block(node *n, unsigned at, key_block *block)
{
    memcpy(packed_texts(n) + packed_starts(n)[at + 1] - REFERENCE_SIZE, &block, REFERENCE_SIZE);
}

void packed_clear(node *n)
{
    n->count = 0;
    memset(n->body, 0, n->span - sizeof *n);
}

static void move(void *start, size_t size, ptrdiff_t by)
{
    if (by != 0 && size > 0)
        memmove((char *)start + by, start, size);
}

/* The one edit. At key `at` it takes out `gone` keys and `cut` bytes of text, and leaves a gap for
 * `added` keys and `pasted` bytes. The keys after keep their codes, and their starts follow their
 * texts. The caller fills in the gap, and sets the starts that lie in it. */
static void replace_keys(const crab_tree *tree, node *n, size_t at, size_t gone, size_t added,
                         size_t cut, size_t pasted)
{
    uint16_t *codes = packed_codes(n), *starts = packed_starts(n);
    unsigned char *texts = packed_texts(n);
    size_t kept = at + gone, after = n->count + 1U - kept, start = starts[at];
    ptrdiff_t keys = (ptrdiff_t)added - (ptrdiff_t)gone, bytes = (ptrdiff_t)pasted - (ptrdiff_t)cut;

    /* Three runs move, each by its own distance. The one that could be overrun goes first. */
    size_t late_size = starts[n->count] - start - cut;
    ptrdiff_t late_by = KEY_OVERHEAD * keys + bytes;
    size_t width = packed_width(tree, is_leaf(n)), lead = is_leaf(n) ? 0 : 1;
    uint64_t *cells = packed_cells(n, width) - lead;
    if (keys < 0)
        move(cells, (lead + width * at) * sizeof *cells,
             -keys * (ptrdiff_t)(width * sizeof *cells));
    if (late_by > 0)
        move(texts + start + cut, late_size, late_by);
    if (keys < 0)
        move(codes + kept, (after + at) * sizeof *codes, keys * (ptrdiff_t)sizeof *codes);
    move(starts + kept, after * sizeof *starts + start, keys * KEY_OVERHEAD);
    if (keys > 0)
        move(codes + kept, (after + at) * sizeof *codes, keys * (ptrdiff_t)sizeof *codes);
    if (late_by < 0)
        move(texts + start + cut, late_size, late_by);
    if (keys > 0)
        move(cells, (lead + width * at) * sizeof *cells,
             -keys * (ptrdiff_t)(width * sizeof *cells));

    n->count = (uint16_t)(n->count + keys);
    starts = packed_starts(n) + at;
    for (uint16_t *later = starts + added, *end = later + after; later < end; later++)
        *later = (uint16_t)(*later + bytes);
    *starts = (uint16_t)start;
}

/* A text that is empty, or only an address, has no first byte. It sorts as if that were 0. */
static unsigned code_for(const crab_tree *tree, const node *n, size_t at, size_t shared)
{
    slice text = packed_text(n, at);
    return packed_code(shared, text.size > 0 && shared < tree->inline_limit ? text.bytes[0] : 0);
}

static void set_shared(const crab_tree *tree, node *n, size_t at, size_t shared)
{
    packed_codes(n)[at] = (uint16_t)code_for(tree, n, at, shared);
}

void packed_insert(const crab_tree *tree, node *n, spot where, const item *what)
{
    size_t at = where.at, size = packed_stored_size(what) - where.before;
    /* The next key may share more with the new one than it did with the one before. */
    bool has_next = at < n->count;
    size_t trimmed = has_next ? where.after - packed_shared(n, at) : 0;
    replace_keys(tree, n, at, 0, 1, trimmed, size);

    uint16_t *starts = packed_starts(n);
    starts[at + 1] = (uint16_t)(starts[at] + size);
    unsigned char *text = packed_texts(n) + starts[at];
    memcpy(text, what->start.bytes + where.before, what->start.size - where.before);
    if (unlikely(what->block))
        memcpy(text + size - REFERENCE_SIZE, &what->block, REFERENCE_SIZE);
    set_shared(tree, n, at, where.before);
    if (has_next)
        set_shared(tree, n, at + 1, where.after);

    size_t width = packed_width(tree, is_leaf(n));
    uint64_t *cells = packed_cells(n, width) + width * at;
    cells[0] = what->value;
    if (!is_leaf(n))
        cells[width - 1] = (uintptr_t)what->child;
}

/* The next key takes over the bytes that it shared with these alone, so a node never grows. */
void packed_erase(const crab_tree *tree, node *n, unsigned at, unsigned count)
{
    size_t next = at + count, had = packed_shared(n, next), shared = had;
    for (size_t i = at; i < next; i++)
        shared = smaller(shared, packed_shared(n, i));
    key_room room;
    if (shared < had)
        spell(n, next, &room, shared);
    const uint16_t *starts = packed_starts(n);
    replace_keys(tree, n, at, count, 0, (size_t)starts[next] - starts[at], had - shared);
    if (shared < had) {
        memcpy(packed_texts(n) + packed_starts(n)[at], room.bytes + shared, had - shared);
        set_shared(tree, n, at, shared);
    }
}

/* Takes from a key that is stored whole what it shares with the one before. */
static void tighten(const crab_tree *tree, node *n, size_t at)
{
    if (tree->compare || at == 0 || at == n->count)
        return;
    size_t shared = common_with(tree, n, at - 1, within_limit(tree, packed_text(n, at)));
    replace_keys(tree, n, at, 0, 0, shared, 0);
    set_shared(tree, n, at, shared);
}

void packed_copy(const crab_tree *tree, node *to, unsigned to_at, const node *from,
                 unsigned from_at, unsigned count)
{
    key_room room;
    size_t shared = packed_shared(from, from_at);
    spell(from, from_at, &room, 0);
    const uint16_t *from_starts = packed_starts(from) + from_at;
    size_t size = (size_t)from_starts[count] - from_starts[0];
    replace_keys(tree, to, to_at, 0, count, 0, shared + size);

    uint16_t *starts = packed_starts(to) + to_at;
    for (size_t i = 1; i < count; i++)
        starts[i] = (uint16_t)(starts[0] + shared + from_starts[i] - from_starts[0]);
    memcpy(packed_texts(to) + starts[0], room.bytes, shared);
    memcpy(packed_texts(to) + starts[0] + shared, packed_texts(from) + from_starts[0], size);
    memcpy(packed_codes(to) + to_at, packed_codes(from) + from_at, count * sizeof(uint16_t));
    set_shared(tree, to, to_at, 0);
    size_t width = packed_width(tree, is_leaf(to));
    memcpy(packed_cells(to, width) + width * to_at, packed_cells(from, width) + width * from_at,
           width * count * sizeof(uint64_t));
    tighten(tree, to, to_at + count);
    tighten(tree, to, to_at);
}

/* ---- Checking ---- */

static const char *fault_in_key(const crab_tree *tree, const node *n, unsigned at, key_room *room,
                                size_t *size)
{
    const uint16_t *starts = packed_starts(n);
    if (starts[at + 1] < starts[at] || starts[at + 1] > starts[n->count])
        return "the texts are out of order";
    size_t shared = packed_shared(n, at), before = *size;
    slice text = packed_text(n, at);
    size_t stored = shared + text.size;
    if (shared > before ||
        (stored > tree->inline_limit && stored != tree->inline_limit + (size_t)REFERENCE_SIZE))
        return "a key has an impossible size";
    *size = smaller(stored, tree->inline_limit);
    if (packed_codes(n)[at] != code_for(tree, n, at, shared))
        return "a code does not match its text";
    if (tree->compare ? shared > 0
                      : shared < smaller(before, *size) && room->bytes[shared] == text.bytes[0])
        return "a key does not share what it should";
    spell(n, at, room, shared);
    const key_block *block = packed_block(tree, n, at);
    if (stored > tree->inline_limit && (!block || atomic_load(&block->owners) == 0))
        return "a key is missing or has no owner";
    if (block &&
        (block->size <= tree->inline_limit || memcmp(block->bytes, room->bytes, *size) != 0))
        return "a key does not match its block";
    return NULL;
}

const char *packed_fault(const crab_tree *tree, const node *n)
{
    size_t room_for = packed_room(n);
    if (n->count * packed_key_weight(tree, is_leaf(n), 0) > room_for ||
        packed_weight(tree, n) > room_for)
        return "the keys run past the node's room";
    if (packed_codes(n)[n->count] != 0 || packed_starts(n)[0] != 0)
        return "the codes or starts do not end as they should";
    key_room room;
    size_t size = 0;
    const char *fault = NULL;
    for (unsigned at = 0; at < n->count && !fault; at++)
        fault = fault_in_key(tree, n, at, &room, &size);
    return fault;
}
