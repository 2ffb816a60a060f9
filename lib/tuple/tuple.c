/* Keys of several parts. docs/tuples.md defines the encoding, which never changes.
 *
 *     part     tag   body
 *     bytes    10    the bytes, with 00 as 01 01 and 01 as 01 02; then 00
 *     u64      11    8 bytes, big-endian
 *     i64      12    the same, with the sign bit inverted
 *     f64      13    the same, with the sign bit inverted, or all bits if the number is negative
 *
 * A descending part is the ascending one with every bit inverted, its tag's too. No part is a
 * prefix of another, so inverting reverses the order exactly, and later parts never disturb it.
 *
 * Each call checks and measures all its input before it writes, so an error changes nothing. */
#include "crabtree.h"

#define TUPLE_SIGN (UINT64_C(1) << 63)
#define TUPLE_INFINITY UINT64_C(0x7FF0000000000000)

enum { TUPLE_END = 0x00, TUPLE_ESCAPE = 0x01, TUPLE_FIRST_TAG = 0x10, TUPLE_NUMBER_SIZE = 8 };

static crab_key_kind tuple_kind_of(crab_key key)
{
    size_t kind = key.size - CRAB_NUMBER_TAG(CRAB_KEY_BYTES);
    return kind <= CRAB_KEY_F64 ? (crab_key_kind)kind : CRAB_KEY_BYTES;
}

static bool tuple_is_nan(uint64_t bits)
{
    return (bits & ~TUPLE_SIGN) > TUPLE_INFINITY;
}

static crab_status tuple_check_key(crab_key key)
{
    crab_key_kind kind = tuple_kind_of(key);
    if (kind != CRAB_KEY_BYTES)
        return kind == CRAB_KEY_F64 && tuple_is_nan(key.u64) ? CRAB_INVALID : CRAB_OK;
    if (key.size > 0 && !key.data)
        return CRAB_INVALID;
    return key.size > CRAB_MAX_KEY_SIZE ? CRAB_KEY_TOO_LONG : CRAB_OK;
}

static bool tuple_overlaps(crab_key bytes, const void *buffer, size_t size)
{
    uintptr_t a = (uintptr_t)bytes.data, b = (uintptr_t)buffer;
    return bytes.size > 0 && size > 0 && (a < b ? b - a < bytes.size : a - b < size);
}

/* ---- Numbers: a rank is a word whose unsigned order is the number's ---- */

static uint64_t tuple_rank(crab_key_kind kind, uint64_t bits)
{
    if (kind == CRAB_KEY_U64)
        return bits;
    if (kind == CRAB_KEY_I64)
        return bits ^ TUPLE_SIGN;
    return bits > TUPLE_SIGN ? ~bits : bits | TUPLE_SIGN; /* which also makes -0.0 into 0.0 */
}

static uint64_t tuple_unrank(crab_key_kind kind, uint64_t rank)
{
    if (kind == CRAB_KEY_U64)
        return rank;
    return kind == CRAB_KEY_I64 || rank >= TUPLE_SIGN ? rank ^ TUPLE_SIGN : ~rank;
}

/* ---- Packing ---- */

typedef struct tuple_output {
    unsigned char *bytes; /* NULL to measure only */
    size_t size;
} tuple_output;

static void tuple_emit(tuple_output *out, unsigned char byte)
{
    if (out->bytes)
        out->bytes[out->size] = byte;
    out->size++;
}

static void tuple_write_bytes(tuple_output *out, crab_key key, unsigned char invert)
{
    const unsigned char *bytes = key.data;
    for (size_t i = 0; i < key.size; i++) {
        unsigned char byte = bytes[i];
        if (byte <= TUPLE_ESCAPE) {
            tuple_emit(out, TUPLE_ESCAPE ^ invert);
            byte++;
        }
        tuple_emit(out, byte ^ invert);
    }
    tuple_emit(out, TUPLE_END ^ invert);
}

static void tuple_write_rank(tuple_output *out, uint64_t rank, unsigned char invert)
{
    for (int i = TUPLE_NUMBER_SIZE - 1; i >= 0; i--)
        tuple_emit(out, (unsigned char)(rank >> 8 * i) ^ invert);
}

static void tuple_write_part(tuple_output *out, crab_part part)
{
    crab_key_kind kind = tuple_kind_of(part.key);
    unsigned char invert = part.direction == CRAB_DESCENDING ? 0xFF : 0;
    tuple_emit(out, (TUPLE_FIRST_TAG + kind) ^ invert);
    if (kind == CRAB_KEY_BYTES)
        tuple_write_bytes(out, part.key, invert);
    else
        tuple_write_rank(out, tuple_rank(kind, part.key.u64), invert);
}

static crab_status tuple_measure(const crab_part *parts, size_t n, size_t *size)
{
    tuple_output out = {NULL, 0};
    for (size_t i = 0; i < n; i++) {
        if (parts[i].direction != CRAB_ASCENDING && parts[i].direction != CRAB_DESCENDING)
            return CRAB_INVALID;
        crab_status status = tuple_check_key(parts[i].key);
        if (status != CRAB_OK)
            return status;
        tuple_write_part(&out, parts[i]);
        if (out.size > CRAB_MAX_KEY_SIZE)
            return CRAB_KEY_TOO_LONG;
    }
    *size = out.size;
    return CRAB_OK;
}

crab_status crab_tuple_pack(const crab_part *parts, size_t n, void *buffer, size_t capacity,
                            crab_key *key)
{
    if (!key || (!parts && n > 0) || (!buffer && capacity > 0))
        return CRAB_INVALID;
    size_t size;
    crab_status status = tuple_measure(parts, n, &size);
    if (status != CRAB_OK)
        return status;
    if (size > capacity) {
        key->size = size;
        return CRAB_BUFFER_TOO_SMALL;
    }
    /* A part that was overwritten before it is read could outgrow its measure. */
    for (size_t i = 0; i < n; i++)
        if (tuple_kind_of(parts[i].key) == CRAB_KEY_BYTES &&
            tuple_overlaps(parts[i].key, buffer, size))
            return CRAB_INVALID;

    tuple_output out = {buffer, 0};
    for (size_t i = 0; i < n; i++)
        tuple_write_part(&out, parts[i]);
    *key = crab_bytes(buffer, size);
    return CRAB_OK;
}

/* ---- Unpacking: each reader returns false for what packing could not have written ---- */

typedef struct tuple_input {
    const unsigned char *bytes;
    size_t left;
} tuple_input;

static unsigned char tuple_take(tuple_input *in)
{
    in->left--;
    return *in->bytes++;
}

static bool tuple_read_bytes(tuple_input *in, unsigned char invert, tuple_output *out,
                             crab_key *key)
{
    size_t start = out->size;
    while (in->left > 0) {
        unsigned char byte = tuple_take(in) ^ invert;
        if (byte == TUPLE_END) {
            *key = crab_bytes(out->bytes ? out->bytes + start : NULL, out->size - start);
            return true;
        }
        if (byte == TUPLE_ESCAPE) {
            if (in->left == 0)
                return false;
            byte = (unsigned char)((tuple_take(in) ^ invert) - 1);
            if (byte > TUPLE_ESCAPE)
                return false;
        }
        tuple_emit(out, byte);
    }
    return false;
}

static bool tuple_read_number(tuple_input *in, unsigned char invert, crab_key_kind kind,
                              crab_key *key)
{
    if (in->left < TUPLE_NUMBER_SIZE)
        return false;
    uint64_t rank = 0;
    for (int i = 0; i < TUPLE_NUMBER_SIZE; i++)
        rank = rank << 8 | (unsigned char)(tuple_take(in) ^ invert);
    uint64_t bits = tuple_unrank(kind, rank);
    *key = (crab_key){.u64 = bits, .size = CRAB_NUMBER_TAG(kind)};
    return kind != CRAB_KEY_F64 || !(tuple_is_nan(bits) || bits == TUPLE_SIGN);
}

static bool tuple_read_part(tuple_input *in, tuple_output *out, crab_part *part)
{
    unsigned char tag = tuple_take(in), invert = tag & 0x80 ? 0xFF : 0;
    int kind = (tag ^ invert) - TUPLE_FIRST_TAG;
    part->direction = invert ? CRAB_DESCENDING : CRAB_ASCENDING;
    if (kind < CRAB_KEY_BYTES || kind > CRAB_KEY_F64)
        return false;
    if (kind == CRAB_KEY_BYTES)
        return tuple_read_bytes(in, invert, out, &part->key);
    return tuple_read_number(in, invert, (crab_key_kind)kind, &part->key);
}

crab_status crab_tuple_unpack(crab_key key, crab_part *parts, size_t *n, void *buffer,
                              size_t capacity)
{
    if (!n || (!parts && *n > 0) || (!buffer && capacity > 0) ||
        tuple_kind_of(key) != CRAB_KEY_BYTES)
        return CRAB_INVALID;
    crab_status status = tuple_check_key(key);
    if (status != CRAB_OK)
        return status;

    tuple_input in = {key.data, key.size};
    tuple_output out = {NULL, 0};
    size_t count = 0;
    for (crab_part part; in.left > 0; count++)
        if (!tuple_read_part(&in, &out, &part))
            return CRAB_INVALID;
    if (count > *n || out.size > capacity) {
        *n = count;
        return CRAB_BUFFER_TOO_SMALL;
    }
    /* In place is safe, as the writing stays behind the reading. */
    if (buffer != key.data && tuple_overlaps(key, buffer, out.size))
        return CRAB_INVALID;

    in = (tuple_input){key.data, key.size};
    out = (tuple_output){buffer, 0};
    for (size_t i = 0; i < count; i++)
        tuple_read_part(&in, &out, &parts[i]);
    *n = count;
    return CRAB_OK;
}
