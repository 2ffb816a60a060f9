#include "node/hint.h"

static slice slice_from(slice key, size_t start)
{
    return (slice){key.bytes + start, key.size - start};
}

hint hint_of(slice before, slice key, size_t prefix)
{
    size_t start = slice_common(before, key);
    if (start < prefix + HEAD_BYTES)
        start = smaller(prefix + HEAD_BYTES, key.size);
    hint made = {.start = (uint16_t)start, .rest = (uint16_t)(key.size - start)};
    memcpy(made.bytes, key.bytes + start, smaller(made.rest, HINT_BYTES));
    return made;
}

/* `same` is how much the key shares with the last separator passed, which was not greater. */
unsigned hints_search(const hint *hints, const key_ref *separators, unsigned low, unsigned high,
                      slice key)
{
    size_t same = hints[low].start;
    for (unsigned at = low;; at++) {
        /* Pass those that follow the last beyond where the key parts from it, or part there with a
         * lesser byte. One comparison says both. */
        size_t parting = same << 8 | (0xFFU - key.bytes[same]);
        while (at < high && ((size_t)hints[at].start << 8 | (0xFFU - hints[at].bytes[0])) > parting)
            at++;
        const hint *h = &hints[at];
        if (at == high || h->start < same) /* it parts upward where the key did not */
            return at;

        slice rest = slice_from(key, same), known = {h->bytes, smaller(h->rest, HINT_BYTES)};
        size_t more = slice_common(rest, known);
        if (more == HINT_BYTES && h->rest > HINT_BYTES) {
            known = slice_from(key_block_slice((const key_block *)(uintptr_t)separators[at]), same);
            more = slice_common(rest, known);
        }
        if (more < known.size && (more == rest.size || known.bytes[more] > rest.bytes[more]))
            return at;
        same += more;
        if (same == key.size) /* the key equals this one */
            return at + 1;
    }
}
