#include "hint.h"

static slice slice_from(slice key, size_t start)
{
    return (slice){key.bytes + start, key.size - start};
}

hint hint_of(const key_ref *separators, unsigned at, size_t prefix)
{
    slice key = key_slice(&separators[at]);
    size_t start = at > 0 ? slice_common(key_slice(&separators[at - 1]), key) : 0;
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
    for (unsigned at = low; at < high; at++) {
        const hint *h = &hints[at];
        if (h->start > same) /* it follows the last one past where the key parted upward */
            continue;
        if (h->start < same || same == key.size) /* it parts upward where the key did not */
            return at;
        if (h->bytes[0] < key.bytes[same])
            continue;

        slice rest = slice_from(key, same), known = {h->bytes, smaller(h->rest, HINT_BYTES)};
        size_t more = slice_common(rest, known);
        if (more == HINT_BYTES && h->rest > HINT_BYTES) {
            known = slice_from(key_slice(&separators[at]), same);
            more = slice_common(rest, known);
        }
        if (more < known.size && (more == rest.size || known.bytes[more] > rest.bytes[more]))
            return at;
        same += more;
    }
    return high;
}
