/* Tuples: the bytes that docs/tuples.md fixes, their order and prefixes, and bad input. */
#include "support/key_pool.h"

#include <criterion/criterion.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>

#define BYTES(literal) crab_bytes(literal, sizeof(literal) - 1)
#define UP(key) ((crab_part){key, CRAB_ASCENDING})
#define DOWN(key) ((crab_part){key, CRAB_DESCENDING})

enum { MOST_PARTS = 4, ROOM = 256, UNTOUCHED = 0xA5 };

typedef struct tuple {
    crab_part parts[MOST_PARTS];
    size_t n;
    unsigned char bytes[ROOM];
    crab_key key;
} tuple;

static void pack(tuple *t)
{
    REQUIRE_OK(crab_tuple_pack(t->parts, t->n, t->bytes, ROOM, &t->key));
    REQUIRE(t->key.data == t->bytes);
}

/* Of just this size, for AddressSanitizer. */
static void *marked_block(size_t size)
{
    return memset(must_allocate(size), UNTOUCHED, size);
}

static bool is_untouched(const void *block, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (((const unsigned char *)block)[i] != UNTOUCHED)
            return false;
    return true;
}

/* ---- The documented order, from the parts alone ---- */

static crab_key_kind kind_of(crab_key key)
{
    return key.size <= CRAB_MAX_KEY_SIZE ? CRAB_KEY_BYTES
                                         : (crab_key_kind)(key.size - CRAB_NUMBER_TAG(0));
}

static int compare_parts(crab_part a, crab_part b)
{
    if (a.direction != b.direction)
        return a.direction == CRAB_ASCENDING ? -1 : 1;
    crab_key_kind kind = kind_of(a.key), other = kind_of(b.key);
    int order = kind == other ? compare_keys(kind, a.key, b.key) : kind < other ? -1 : 1;
    return a.direction == CRAB_ASCENDING ? order : -order;
}

static size_t shared_parts(const tuple *a, const tuple *b)
{
    size_t i = 0;
    while (i < a->n && i < b->n && compare_parts(a->parts[i], b->parts[i]) == 0)
        i++;
    return i;
}

static int compare_tuples(const tuple *a, const tuple *b)
{
    size_t i = shared_parts(a, b);
    if (i < a->n && i < b->n)
        return compare_parts(a->parts[i], b->parts[i]);
    return (a->n > b->n) - (a->n < b->n);
}

static bool starts_with(crab_key key, crab_key prefix)
{
    return key.size >= prefix.size && (!prefix.size || !memcmp(key.data, prefix.data, prefix.size));
}

static bool same_bytes(crab_key a, crab_key b)
{
    return a.size == b.size && starts_with(a, b);
}

static void require_unpacks_to(const tuple *want, crab_key key, void *buffer)
{
    tuple got = {.n = MOST_PARTS};
    REQUIRE_OK(crab_tuple_unpack(key, got.parts, &got.n, buffer, key.size));
    REQUIRE(compare_tuples(&got, want) == 0);
    for (size_t i = 0; i < got.n; i++) {
        crab_key part = got.parts[i].key;
        if (kind_of(part) == CRAB_KEY_BYTES)
            REQUIRE((uintptr_t)part.data - (uintptr_t)buffer <= key.size - part.size);
    }
}

/* ---- Random tuples ---- */

/* The bytes that end, escape or start a part, in both directions. */
static const unsigned char awkward[] = {0x00, 0x01, 0x02, 0x10, 0x11, 0x12, 0x13,
                                        0xFF, 0xFE, 0xFD, 0xEF, 0xEE, 0xED, 0xEC};

static unsigned char random_byte(rng *random)
{
    return rng_below(random, 8) ? awkward[rng_below(random, sizeof awkward)]
                                : (unsigned char)rng_next(random);
}

typedef struct source {
    rng random;
    key_pool numbers[3];
    unsigned char texts[4][8]; /* a byte part is the start of one, so many are prefixes */
} source;

static source source_make(uint64_t stream)
{
    source s = {.random = rng_seeded(stream)};
    for (key_shape shape = SHAPE_U64; shape <= SHAPE_F64; shape++)
        s.numbers[shape] = pool_make(shape, 32, &s.random);
    for (size_t i = 0; i < COUNT_OF(s.texts); i++)
        for (size_t j = 0; j < sizeof *s.texts; j++)
            s.texts[i][j] = random_byte(&s.random);
    return s;
}

static void source_free(source *s)
{
    for (size_t i = 0; i < COUNT_OF(s->numbers); i++)
        pool_free(&s->numbers[i]);
}

static crab_key random_key(source *s, crab_key_kind kind)
{
    if (kind == CRAB_KEY_BYTES)
        return crab_bytes(s->texts[rng_below(&s->random, COUNT_OF(s->texts))],
                          rng_below(&s->random, sizeof *s->texts + 1));
    const key_pool *pool = &s->numbers[kind - CRAB_KEY_U64];
    return pool->keys[rng_below(&s->random, pool->size)];
}

/* Most parts are those of like, if it is given, or have their kind and direction. */
static void random_tuple(source *s, const tuple *like, tuple *t)
{
    t->n = rng_below(&s->random, MOST_PARTS + 1);
    for (size_t i = 0; i < t->n; i++) {
        crab_part *part = &t->parts[i];
        if (like && i < like->n && rng_below(&s->random, 8)) {
            *part = like->parts[i];
            if (rng_below(&s->random, 2))
                part->key = random_key(s, kind_of(part->key));
        } else {
            size_t kind = rng_below(&s->random, 2) ? CRAB_KEY_BYTES : 1 + rng_below(&s->random, 3);
            part->key = random_key(s, (crab_key_kind)kind);
            part->direction = (crab_direction)rng_below(&s->random, 2);
        }
    }
    pack(t);
}

/* ---- Fixed vectors: none of these may ever change ---- */

static void require_encoding(tuple t, crab_key want)
{
    char buffer[ROOM];
    pack(&t);
    REQUIRE(same_bytes(t.key, want));
    require_unpacks_to(&t, want, buffer);
}

Test(tuple, fixed_vectors)
{
    const struct {
        crab_key key, ascending;
    } vectors[] = {
        {crab_bytes(NULL, 0), BYTES("\x10\x00")},
        {crab_str("Art"), BYTES("\x10\x41\x72\x74\x00")},
        {BYTES("\x00\x01\x02\xFF"), BYTES("\x10\x01\x01\x01\x02\x02\xFF\x00")},
        {crab_u64(0), BYTES("\x11\x00\x00\x00\x00\x00\x00\x00\x00")},
        {crab_u64(258), BYTES("\x11\x00\x00\x00\x00\x00\x00\x01\x02")},
        {crab_u64(0x0123456789ABCDEF), BYTES("\x11\x01\x23\x45\x67\x89\xAB\xCD\xEF")},
        {crab_u64(UINT64_MAX), BYTES("\x11\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF")},
        {crab_i64(INT64_MIN), BYTES("\x12\x00\x00\x00\x00\x00\x00\x00\x00")},
        {crab_i64(-2), BYTES("\x12\x7F\xFF\xFF\xFF\xFF\xFF\xFF\xFE")},
        {crab_i64(0), BYTES("\x12\x80\x00\x00\x00\x00\x00\x00\x00")},
        {crab_i64(INT64_MAX), BYTES("\x12\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF")},
        {crab_f64(-INFINITY), BYTES("\x13\x00\x0F\xFF\xFF\xFF\xFF\xFF\xFF")},
        {crab_f64(-1.5), BYTES("\x13\x40\x07\xFF\xFF\xFF\xFF\xFF\xFF")},
        {crab_f64(-DBL_TRUE_MIN), BYTES("\x13\x7F\xFF\xFF\xFF\xFF\xFF\xFF\xFE")},
        {crab_f64(-0.0), BYTES("\x13\x80\x00\x00\x00\x00\x00\x00\x00")},
        {crab_f64(0.0), BYTES("\x13\x80\x00\x00\x00\x00\x00\x00\x00")},
        {crab_f64(DBL_TRUE_MIN), BYTES("\x13\x80\x00\x00\x00\x00\x00\x00\x01")},
        {crab_f64(1.5), BYTES("\x13\xBF\xF8\x00\x00\x00\x00\x00\x00")},
        {crab_f64(INFINITY), BYTES("\x13\xFF\xF0\x00\x00\x00\x00\x00\x00")},
    };
    for (size_t i = 0; i < COUNT_OF(vectors); i++) {
        set_scene("vector %zu", i);
        crab_key want = vectors[i].ascending;
        require_encoding((tuple){.parts = {UP(vectors[i].key)}, .n = 1}, want);
        unsigned char inverted[ROOM];
        for (size_t j = 0; j < want.size; j++)
            inverted[j] = ((const unsigned char *)want.data)[j] ^ 0xFF;
        require_encoding((tuple){.parts = {DOWN(vectors[i].key)}, .n = 1},
                         crab_bytes(inverted, want.size));
    }
    set_scene("several parts");
    require_encoding((tuple){.n = 0}, BYTES(""));
    require_encoding(
        (tuple){.parts = {UP(crab_str("A")), DOWN(crab_i64(-2)), DOWN(BYTES("\x00\xFF"))}, .n = 3},
        BYTES("\x10\x41\x00\xED\x80\x00\x00\x00\x00\x00\x00\x01\xEF\xFE\xFE\x00\xFF"));
}

/* ---- Properties ---- */

Test(tuple, order_prefixes_and_round_trip)
{
    for (size_t round = 0; round < scaled(400); round++) {
        set_scene("round %zu", round);
        source s = source_make(round);
        for (int i = 0; i < 500; i++) {
            tuple a, b;
            random_tuple(&s, NULL, &a);
            random_tuple(&s, &a, &b);
            REQUIRE(compare_keys(CRAB_KEY_BYTES, a.key, b.key) == compare_tuples(&a, &b));
            REQUIRE(starts_with(a.key, b.key) == (shared_parts(&a, &b) == b.n));
            char buffer[ROOM];
            require_unpacks_to(&a, a.key, buffer);
            require_unpacks_to(&b, b.key, b.bytes); /* in place */
        }
        source_free(&s);
    }
}

Test(tuple, a_text_without_its_last_byte_finds_the_texts_that_start_with_it)
{
    for (size_t round = 0; round < scaled(2000); round++) {
        set_scene("round %zu", round);
        source s = source_make(round);
        for (crab_direction way = CRAB_ASCENDING; way <= CRAB_DESCENDING; way++) {
            crab_key text = random_key(&s, CRAB_KEY_BYTES), start = random_key(&s, CRAB_KEY_BYTES);
            tuple a = {.parts = {{text, way}, UP(random_key(&s, CRAB_KEY_BYTES))}, .n = 2};
            tuple b = {.parts = {{start, way}}, .n = 1};
            pack(&a);
            pack(&b);
            b.key.size--;
            REQUIRE(starts_with(a.key, b.key) == starts_with(text, start));
        }
        source_free(&s);
    }
}

/* ---- Buffers ---- */

static void pack_with_room(const tuple *t, size_t capacity)
{
    void *buffer = marked_block(capacity);
    crab_key key = crab_bytes(t, 12345);
    bool fits = capacity >= t->key.size;
    REQUIRE_STATUS(crab_tuple_pack(t->parts, t->n, capacity ? buffer : NULL, capacity, &key),
                   fits ? CRAB_OK : CRAB_BUFFER_TOO_SMALL);
    REQUIRE_EQ(key.size, t->key.size);
    if (fits)
        REQUIRE(same_bytes(key, t->key) &&
                is_untouched((char *)buffer + key.size, capacity - key.size));
    else
        REQUIRE(key.data == t && is_untouched(buffer, capacity));
    free(buffer);
}

static void unpack_with_room(const tuple *t, size_t room, size_t capacity)
{
    size_t needed = 0, n = room;
    for (size_t i = 0; i < t->n; i++)
        needed += kind_of(t->parts[i].key) == CRAB_KEY_BYTES ? t->parts[i].key.size : 0;
    crab_part *parts = marked_block(room * sizeof *parts);
    char *buffer = marked_block(capacity);
    bool fits = room >= t->n && capacity >= needed;
    REQUIRE_STATUS(
        crab_tuple_unpack(t->key, room ? parts : NULL, &n, capacity ? buffer : NULL, capacity),
        fits ? CRAB_OK : CRAB_BUFFER_TOO_SMALL);
    REQUIRE_EQ(n, t->n);
    size_t parts_set = fits ? n : 0, bytes_set = fits ? needed : 0;
    for (size_t i = 0; i < parts_set; i++)
        REQUIRE(compare_parts(parts[i], t->parts[i]) == 0);
    REQUIRE(is_untouched(parts + parts_set, (room - parts_set) * sizeof *parts));
    REQUIRE(is_untouched(buffer + bytes_set, capacity - bytes_set));
    free(parts);
    free(buffer);
}

Test(tuple, each_buffer_size)
{
    for (size_t round = 0; round < scaled(400); round++) {
        source s = source_make(round);
        tuple t;
        random_tuple(&s, NULL, &t);
        for (size_t capacity = 0; capacity <= t.key.size + 1; capacity++) {
            set_scene("round %zu, capacity %zu", round, capacity);
            pack_with_room(&t, capacity);
            for (size_t room = 0; room <= t.n + 1; room++)
                unpack_with_room(&t, room, capacity);
        }
        source_free(&s);
    }
}

/* ---- Bad input ---- */

static void reject_parts(const crab_part *parts, size_t n, crab_status want)
{
    crab_key key;
    char buffer[ROOM];
    memset(&key, UNTOUCHED, sizeof key);
    memset(buffer, UNTOUCHED, sizeof buffer);
    REQUIRE_STATUS(crab_tuple_pack(parts, n, buffer, sizeof buffer, &key), want);
    REQUIRE_STATUS(crab_tuple_pack(parts, n, NULL, 0, &key), want);
    REQUIRE(is_untouched(&key, sizeof key) && is_untouched(buffer, sizeof buffer));
}

static void reject_second_part(crab_part bad, crab_status want)
{
    reject_parts((crab_part[]){UP(crab_str("good")), bad}, 2, want);
}

static void reject_tuple(crab_key key, crab_status want)
{
    crab_part parts[MOST_PARTS];
    char buffer[ROOM];
    size_t n = MOST_PARTS, none = 0;
    memset(parts, UNTOUCHED, sizeof parts);
    memset(buffer, UNTOUCHED, sizeof buffer);
    REQUIRE_STATUS(crab_tuple_unpack(key, parts, &n, buffer, sizeof buffer), want);
    REQUIRE_STATUS(crab_tuple_unpack(key, NULL, &none, NULL, 0), want);
    REQUIRE(n == MOST_PARTS && none == 0);
    REQUIRE(is_untouched(parts, sizeof parts) && is_untouched(buffer, sizeof buffer));
}

Test(tuple, bad_arguments)
{
    reject_parts(NULL, 1, CRAB_INVALID);
    reject_second_part(UP(crab_str(NULL)), CRAB_INVALID);
    reject_second_part(UP(crab_f64(NAN)), CRAB_INVALID);
    reject_second_part(DOWN(crab_f64(-NAN)), CRAB_INVALID);
    reject_second_part((crab_part){crab_u64(1), (crab_direction)2}, CRAB_INVALID);
    reject_second_part(UP(crab_bytes("", CRAB_MAX_KEY_SIZE + 1)), CRAB_KEY_TOO_LONG);
    reject_second_part(UP(crab_bytes("", SIZE_MAX)), CRAB_KEY_TOO_LONG);

    reject_tuple(crab_str(NULL), CRAB_INVALID);
    reject_tuple(crab_u64(1), CRAB_INVALID);
    reject_tuple(crab_f64(1), CRAB_INVALID);
    reject_tuple(crab_bytes("", CRAB_MAX_KEY_SIZE + 1), CRAB_KEY_TOO_LONG);

    tuple t = {.parts = {UP(crab_str("text"))}, .n = 1};
    char buffer[ROOM];
    pack(&t);
    REQUIRE_STATUS(crab_tuple_pack(t.parts, 1, buffer, ROOM, NULL), CRAB_INVALID);
    REQUIRE_STATUS(crab_tuple_pack(t.parts, 1, NULL, ROOM, &t.key), CRAB_INVALID);
    REQUIRE_STATUS(crab_tuple_unpack(t.key, NULL, &t.n, buffer, ROOM), CRAB_INVALID);
    REQUIRE_STATUS(crab_tuple_unpack(t.key, t.parts, NULL, buffer, ROOM), CRAB_INVALID);
    REQUIRE_STATUS(crab_tuple_unpack(t.key, t.parts, &t.n, NULL, ROOM), CRAB_INVALID);
}

Test(tuple, a_call_does_not_overwrite_its_input)
{
    for (size_t at = 0; at <= 20; at++) {
        set_scene("output at %zu", at);
        char text[ROOM] = "........text", packed[ROOM] = "........\x10text";
        crab_part part = UP(crab_bytes(text + 8, 4));
        crab_key key;
        size_t n = 1;
        REQUIRE_STATUS(crab_tuple_pack(&part, 1, text + at, 100, &key),
                       at + 6 <= 8 || at >= 12 ? CRAB_OK : CRAB_INVALID);
        REQUIRE(memcmp(text + 8, "text", 4) == 0);
        REQUIRE_STATUS(crab_tuple_unpack(crab_bytes(packed + 8, 6), &part, &n, packed + at, 100),
                       at + 4 <= 8 || at == 8 || at >= 14 ? CRAB_OK : CRAB_INVALID);
        REQUIRE(same_bytes(part.key, crab_str("text")));
    }
}

Test(tuple, the_longest)
{
    enum { MOST = CRAB_MAX_KEY_SIZE };
    char *text = marked_block(MOST), *packed = marked_block(MOST), *buffer = marked_block(MOST);
    crab_key key;
    for (size_t zeros = 0; zeros <= MOST / 2 - 1; zeros += MOST / 2 - 1) {
        memset(text, 0, zeros);
        tuple t = {.parts = {DOWN(crab_bytes(text, MOST - 2 - zeros))}, .n = 1};
        REQUIRE_OK(crab_tuple_pack(t.parts, 1, packed, MOST, &key));
        REQUIRE_EQ(key.size, MOST);
        require_unpacks_to(&t, key, buffer);
        t.parts[0].key.size++;
        reject_parts(t.parts, 1, CRAB_KEY_TOO_LONG);
    }

    size_t n = MOST / 2;
    crab_part *empty = must_allocate((n + 1) * sizeof *empty);
    reject_parts(empty, n + 1, CRAB_KEY_TOO_LONG);
    REQUIRE_OK(crab_tuple_pack(empty, n, packed, MOST, &key));
    REQUIRE_OK(crab_tuple_unpack(key, empty, &n, NULL, 0));
    REQUIRE_EQ(n, MOST / 2);
    free(empty);
    free(text);
    free(packed);
    free(buffer);
}

Test(tuple, what_pack_cannot_make)
{
    const crab_key malformed[] = {
        BYTES("\x0F\x00\x00\x00\x00\x00\x00\x00\x00"), /* the tags' neighbours */
        BYTES("\x14\x00\x00\x00\x00\x00\x00\x00\x00"),
        BYTES("\x10"), /* cut short */
        BYTES("\x10\x41"),
        BYTES("\x10\x01"),
        BYTES("\x11\x00\x00\x00\x00\x00\x00\x00"),
        BYTES("\x10\x41\x00\x00"), /* a byte too many */
        BYTES("\x10\x01\x00\x00"), /* no such escape */
        BYTES("\x10\x01\x03\x00"),
        BYTES("\x13\x7F\xFF\xFF\xFF\xFF\xFF\xFF\xFF"), /* -0.0 */
        BYTES("\x13\xFF\xF0\x00\x00\x00\x00\x00\x01"), /* the NaN next to each infinity */
        BYTES("\x13\x00\x0F\xFF\xFF\xFF\xFF\xFF\xFE"),
    };
    for (size_t i = 0; i < COUNT_OF(malformed); i++) {
        set_scene("case %zu", i);
        reject_tuple(malformed[i], CRAB_INVALID);
        unsigned char *inverted = must_allocate(malformed[i].size);
        for (size_t j = 0; j < malformed[i].size; j++)
            inverted[j] = ((const unsigned char *)malformed[i].data)[j] ^ 0xFF;
        reject_tuple(crab_bytes(inverted, malformed[i].size), CRAB_INVALID);
        free(inverted);
    }
}

/* Changes, drops or adds a byte, or cuts the tuple short. */
static void damage(tuple *t, rng *random)
{
    size_t at = rng_below(random, t->key.size + 1), rest = t->key.size - at;
    size_t how = rng_below(random, 4);
    if (how == 0) {
        t->key.size = at;
    } else if (how == 1 && rest > 0) {
        t->bytes[at] = random_byte(random);
    } else if (how == 2 && rest > 0) {
        memmove(t->bytes + at, t->bytes + at + 1, rest - 1);
        t->key.size--;
    } else {
        memmove(t->bytes + at + 1, t->bytes + at, rest);
        t->bytes[at] = random_byte(random);
        t->key.size++;
    }
}

/* Unpack either rejects the bytes, or gives parts that pack into just those bytes. */
static bool is_accepted(crab_key bytes)
{
    void *copy = memcpy(must_allocate(bytes.size), bytes.data, bytes.size);
    void *buffer = must_allocate(bytes.size);
    crab_key key = crab_bytes(copy, bytes.size), again;
    crab_part parts[ROOM / 2];
    size_t n = COUNT_OF(parts);
    bool accepted = crab_tuple_unpack(key, parts, &n, buffer, key.size) == CRAB_OK;
    if (accepted) {
        char packed[ROOM];
        REQUIRE_OK(crab_tuple_pack(parts, n, packed, ROOM, &again));
        REQUIRE(same_bytes(again, key));
    } else {
        reject_tuple(key, CRAB_INVALID);
    }
    free(copy);
    free(buffer);
    return accepted;
}

Test(tuple, damaged_tuples)
{
    size_t tried = 0, accepted = 0;
    for (size_t round = 0; round < scaled(400); round++) {
        set_scene("round %zu", round);
        source s = source_make(round);
        for (int i = 0; i < 100; i++) {
            tuple t;
            random_tuple(&s, NULL, &t);
            for (int blows = 0; blows < 4; blows++, tried++) {
                damage(&t, &s.random);
                accepted += is_accepted(t.key);
            }
        }
        source_free(&s);
    }
    REQUIRE(accepted > tried / 10 && accepted < tried - tried / 10);
}
