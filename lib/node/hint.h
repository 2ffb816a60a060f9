/* Hints settle ties between the heads of separators without leaving the node.
 *
 * Long keys often agree for far more than a head's 7 bytes, and each whole key is a cache miss. So
 * beside each separator an inner node keeps its bytes from where it first differs from the one
 * before. Read from left to right, the hints of a run of ties spell out a trie. */
#ifndef CRAB_HINT_H
#define CRAB_HINT_H

#include "node/key.h"

enum { HINT_BYTES = 28 };
_Static_assert((int)HINT_BYTES >= SHORT_KEY_SIZE, "a key that outruns its hint has a block");

typedef struct hint {
    uint16_t start; /* where bytes lie in the separator; never inside its head */
    uint16_t rest;  /* the separator's size, less start */
    unsigned char bytes[HINT_BYTES];
} hint;

/* The hint of a separator that follows `before`, in a node with this prefix. */
INTERNAL hint hint_of(slice before, slice key, size_t prefix);
/* The first separator from low up to high that is greater than the key, or high. All of them have
 * the key's head, which is not complete. */
INTERNAL unsigned hints_search(const hint *hints, const key_ref *separators, unsigned low,
                               unsigned high, slice key);

#endif
