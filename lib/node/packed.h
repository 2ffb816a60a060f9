/* The PACKED format, for byte keys in leaves and inner nodes alike. Each key is front-coded: the
 * node keeps only its text, which is what follows the bytes that it shares with the key before.
 *
 *     | header | index | codes | starts | texts, in order ->    free    <- cells, in order |
 *
 *     index    `first` bytes, which index.h looks after
 *     codes    count + 1 of 16 bits: for each key, what it shares and its text's first byte; then 0
 *     starts   count + 1 of 16 bits: where each text begins, and where the last one ends
 *     cells    a leaf's values; or child 0, and then for each separator its child, which under
 *              CRAB_DUPLICATES comes after its value. They end where the node ends.
 *
 *     key        shares   text
 *     crab       0        crab
 *     crabtree   4        tree
 *     crayfish   3        yfish
 *
 * Read in order, the keys are a trie in preorder, and packed_seek walks it without putting a key
 * together. Under a comparator no key shares anything, so each can be shown to it where it lies.
 *
 * A key longer than the tree's inline limit is kept as that many bytes and then its block's
 * address. That makes it longer than any key without a block, which is how the two are told apart.
 */
#ifndef CRAB_PACKED_H
#define CRAB_PACKED_H

#include "node/kernel.h"
#include "node/tree.h"

enum { KEY_OVERHEAD = 2 * sizeof(uint16_t) /* a code and a start */ };

/* Of keys that follow one key and differ from it, the greater has the lesser code. */
ALWAYS_INLINE unsigned packed_code(size_t shared, unsigned first_byte)
{
    return (unsigned)(shared + 1) << 8 | (0xFF - first_byte);
}

ALWAYS_INLINE uint16_t *packed_codes(const node *n)
{
    return (uint16_t *)(n->body + n->first);
}

ALWAYS_INLINE uint16_t *packed_starts(const node *n)
{
    return packed_codes(n) + n->count + 1;
}

ALWAYS_INLINE unsigned char *packed_texts(const node *n)
{
    return (unsigned char *)(packed_starts(n) + n->count + 1);
}

ALWAYS_INLINE size_t packed_shared(const node *n, size_t at)
{
    return larger(packed_codes(n)[at] >> 8, 1) - 1;
}

ALWAYS_INLINE slice packed_text(const node *n, size_t at)
{
    const uint16_t *starts = packed_starts(n);
    return (slice){packed_texts(n) + starts[at], (size_t)starts[at + 1] - starts[at]};
}

/* The cells that each key brings. */
ALWAYS_INLINE size_t packed_width(const crab_tree *tree, bool leaf)
{
    return !leaf && tree->duplicates ? 2 : 1;
}

/* The cells of key 0 and all after it. */
ALWAYS_INLINE uint64_t *packed_cells(const node *n, size_t width)
{
    return (uint64_t *)((char *)n + n->span) - width * n->count;
}

ALWAYS_INLINE uint64_t *packed_child_cell(const crab_tree *tree, const node *n, size_t child)
{
    size_t width = packed_width(tree, false);
    return packed_cells(n, width) - 1 + width * child;
}

/* The first key that is not less than this one, which is within the tree's inline limit. The kernel
 * may read past key.size.
 *
 * `same` is what the key shares with the last one that it has passed. A key that shares more with
 * that one, or parts from it there with a lesser byte, is less too; one that parts sooner, or with
 * a greater byte, is greater. A code says all that, so only an equal code needs a look at a
 * text. */
ALWAYS_INLINE spot packed_seek_from(const node *n, slice key, size_t at, size_t same, isa set)
{
    const uint16_t *codes = packed_codes(n), *starts = packed_starts(n);
    const unsigned char *texts = packed_texts(n);
    if (unlikely(key.size == 0))
        return (spot){.found = n->count > 0 && starts[1] == 0};
    for (;; at++) {
        unsigned code = packed_code(same, key.bytes[same]);
        at += KERNEL(skip, set, codes + at, code);
        if (codes[at] != code)
            return (spot){(unsigned)at, false, (uint8_t)same, (uint8_t)packed_shared(n, at)};

        const unsigned char *text = texts + starts[at];
        size_t size = (size_t)starts[at + 1] - starts[at], rest = key.size - same;
        size_t more = KERNEL(common, set, text, key.bytes + same, smaller(size, rest));
        if (more == rest || ((more < size) & (text[more] > key.bytes[same + more])))
            return (spot){(unsigned)at, more == rest && size == rest, (uint8_t)same,
                          (uint8_t)(same + more)};
        same += more;
    }
}

ALWAYS_INLINE spot packed_seek(const node *n, slice key, isa set)
{
    return packed_seek_from(n, key, 0, 0, set);
}

/* ---- Room ---- */

/* The bytes that keys take, with all that they bring. */
static inline size_t packed_weight(const crab_tree *tree, const node *n)
{
    size_t each = KEY_OVERHEAD + sizeof(uint64_t) * packed_width(tree, is_leaf(n));
    return n->count * each + packed_starts(n)[n->count];
}

/* The most that a key of this size adds to that. */
static inline size_t packed_key_weight(const crab_tree *tree, bool leaf, size_t stored_size)
{
    return KEY_OVERHEAD + sizeof(uint64_t) * packed_width(tree, leaf) + stored_size;
}

static inline size_t packed_stored_size(const item *what)
{
    return what->start.size + (what->block ? REFERENCE_SIZE : 0);
}

/* The most weight that a node has room for, with so many bytes after its index. Some stay free, so
 * that a kernel never reads into the cells, which an overwrite may be writing. In a large node the
 * starts alone keep the codes far enough from them. */
static inline size_t packed_room_in(size_t bytes, bool leaf)
{
    size_t gap = bytes >= 10 * (size_t)CODES_OVERREAD ? TEXT_OVERREAD : CODES_OVERREAD;
    return bytes - KEY_OVERHEAD - gap - (leaf ? 0 : sizeof(uint64_t));
}

static inline size_t packed_room(const node *n)
{
    return packed_room_in(n->span - sizeof *n - n->first, is_leaf(n));
}

/* ---- Reading and edits, as node.h describes them ---- */

/* The room already holds the first `known` bytes of the key. */
INTERNAL item packed_item(const crab_tree *tree, const node *n, unsigned at, key_room *room,
                          size_t known);
INTERNAL key_block *packed_block(const crab_tree *tree, const node *n, unsigned at);
/* For a key that has a block, and another with the same bytes. */
INTERNAL void packed_set_block(node *n, unsigned at, key_block *block);
INTERNAL void packed_clear(node *n);
/* Where a key that belongs at `at` falls. */
INTERNAL spot packed_place(const crab_tree *tree, const node *n, unsigned at, slice key);
INTERNAL void packed_insert(const crab_tree *tree, node *n, spot where, const item *what);
INTERNAL void packed_erase(const crab_tree *tree, node *n, unsigned at, unsigned count);
INTERNAL void packed_copy(const crab_tree *tree, node *to, unsigned to_at, const node *from,
                          unsigned from_at, unsigned count);
/* NULL, or the rule of this format that the node breaks. */
INTERNAL const char *packed_fault(const crab_tree *tree, const node *n);

#endif
