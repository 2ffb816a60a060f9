/* The search index of a packed node: a short cut past most of packed_seek's steps, which depend on
 * each other and so cannot overlap. It is derived from the keys, and lies between the header and
 * the codes. The inline leaf has none, nor has a tree with a comparator.
 *
 *     leaf     | a tag for each key: one byte of its hash |
 *     inner    | summary | a head for each separator, then MAX |
 *
 * A separator's head is its 8 bytes after the `prefix` that all in the node share, filled up with
 * zeros. Heads and summary are searched as in numbers.h. */
#ifndef CRAB_INDEX_H
#define CRAB_INDEX_H

#include "node/numbers.h"
#include "node/packed.h"

/* The bytes of an index for so many keys. */
static inline size_t index_size(const crab_tree *tree, bool leaf, size_t keys)
{
    if (tree->compare)
        return 0;
    /* A leaf's also keeps the kernels that read backward away from the header. */
    return leaf ? larger(round_up(keys, 32), CODES_OVERREAD)
                : (RANK_WINDOW + round_up(keys + 1, RANK_WINDOW)) * sizeof(int64_t);
}

/* ---- Inner nodes ---- */

ALWAYS_INLINE int64_t head_at(const unsigned char *bytes)
{
    return (int64_t)(load_big_endian(bytes) ^ SIGN_BIT);
}

/* As packed_seek, but only `at` and `found` are set. Zeros follow the key. */
ALWAYS_INLINE spot index_seek(const crab_tree *tree, const node *n, slice key, isa set)
{
    size_t prefix = n->prefix, at = 0, same = 0;
    /* Only a key at the very edge of the node lacks the prefix. */
    if (likely(KERNEL(common, set, packed_texts(n), key.bytes, smaller(prefix, key.size)) ==
               prefix)) {
        int64_t head = head_at(key.bytes + prefix);
        at = RANK_WINDOW * KERNEL(rank, set, inner_summary(n), head);
        /* What the rest of the search will read, so that it all comes in one miss. */
        prefetch_lines(packed_child_cell(tree, n, at), 3);
        prefetch_lines(packed_texts(n) + packed_starts(n)[at], 5);
        at += KERNEL(rank, set, inner_heads(n) + at, head);
        if (inner_heads(n)[at] != head)
            return (spot){.at = (unsigned)at};
        same = packed_shared(n, at);
    }
    return packed_seek_from(n, key, at, same, set);
}

/* ---- Leaves ---- */

/* Keys of one leaf share their start, so the tag is of the size and the last bytes. */
enum { TAG_BYTES = TEXT_OVERREAD, MOST_FALSE_TAGS = 4 };

/* Of a key that ends here. If it is shorter than TAG_BYTES, zeros come before it. */
ALWAYS_INLINE uint8_t tag_ending(const unsigned char *end, size_t size)
{
    uint64_t words[TAG_BYTES / 8];
    memcpy(words, end - TAG_BYTES, sizeof words);
    uint64_t hash = (words[0] + size) * 0x9E3779B97F4A7C15U + words[1] * 0xBF58476D1CE4E5B9U +
                    words[2] * 0x94D049BB133111EBU + words[3];
    return (uint8_t)((hash ^ hash >> 32) * 0xD6E8FEB86659FD93U >> 56);
}

/* Whether key `at` is this one: its own text must match, and that of each ancestor in the trie. */
ALWAYS_INLINE bool packed_equals(const node *n, size_t at, slice key, isa set)
{
    const uint16_t *codes = packed_codes(n), *starts = packed_starts(n);
    const unsigned char *texts = packed_texts(n);
    size_t shared = (codes[at] >> 8) - 1U, end = key.size;
    if (shared + starts[at + 1] - starts[at] != end)
        return false;
    for (;;) {
        if (unlikely(KERNEL(common, set, texts + starts[at], key.bytes + shared, end - shared) !=
                     end - shared))
            return false;
        if (shared == 0)
            return true;
        at -= KERNEL(back, set, codes + at, packed_code(shared - 1, 0));
        end = shared;
        shared = (codes[at] >> 8) - 1U;
    }
}

/* The key's first entry in a leaf; `at` means nothing unless it is found. Zeros come before the
 * key. Keys whose tags all agree cost a few false tries, and then an ordinary search. */
ALWAYS_INLINE spot index_find(const node *leaf, slice key, isa set)
{
    uint8_t tag = tag_ending(key.bytes + key.size, key.size);
    for (size_t at = 0, tries = 0; tries < MOST_FALSE_TAGS; tries++, at++) {
        at += KERNEL(match, set, leaf->body + at, tag, leaf->count - at);
        if (at >= leaf->count || packed_equals(leaf, at, key, set))
            return (spot){.at = (unsigned)at, .found = at < leaf->count};
    }
    return packed_seek(leaf, key, set);
}

/* ---- Upkeep. Each follows the edit of the same name in packed.h. ---- */

INTERNAL void index_clear(const crab_tree *tree, node *n);
INTERNAL void index_insert(const crab_tree *tree, node *n, unsigned at, slice key);
INTERNAL void index_erase(const crab_tree *tree, node *n, unsigned at, unsigned count);
INTERNAL void index_copy(const crab_tree *tree, node *to, unsigned to_at, const node *from,
                         unsigned from_at, unsigned count);
/* NULL, or how the index differs from the keys, which have passed packed_fault. */
INTERNAL const char *index_fault(const crab_tree *tree, const node *n);

#endif
