/* Each kernel that this processor runs, against a plain loop. Each input ends where the kernel must
 * stop reading, and an unreadable page comes next. */
#include "inside.h"

#include <criterion/criterion.h>

Test(kernels, a_tree_uses_the_widest_set_that_it_may)
{
    for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set)) {
        tune_tiny(set);
        crab_tree *tree = new_tree(NULL);
        REQUIRE(strcmp(stats_of(tree).search, isa_name(set)) == 0);
        crab_destroy(tree);
    }
#ifdef HAVE_NEON
    REQUIRE(isa_runs(ISA_NEON));
#endif
}

static void check_rank(const int64_t *heads, int64_t head)
{
    /* Not a sum of the comparisons, which GCC 12 for aarch64 gets wrong here at -O3. */
    size_t want = 0;
    while (want < RANK_WINDOW && heads[want] < head)
        want++;
    for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set))
        if (KERNEL(rank, set, heads, head) != want)
            FAIL("%s ranks a head that should come at %zu wrongly", isa_name(set), want);
}

/* Heads that differ in one half alone, or in its sign, trouble a comparison of narrower lanes. */
static int64_t any_head(rng *random)
{
    static const uint32_t halves[] = {0, 1, 0x7FFF, 0x8000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF};
    uint64_t high = halves[rng_below(random, COUNT_OF(halves))];
    uint64_t low = halves[rng_below(random, COUNT_OF(halves))];
    return (int64_t)(rng_below(random, 4) ? high << 32 | low : rng_next(random));
}

Test(kernels, rank_counts_the_lesser_heads)
{
    rng random = rng_seeded(0);
    int64_t *end = (int64_t *)fence_new();
    for (size_t round = 0; round < 2000; round++) {
        int64_t *heads = end - (round % 2 ? RANK_WINDOW : FENCED_SIZE / sizeof *end);
        for (size_t i = 0, at; i < RANK_WINDOW; i++) {
            int64_t head = any_head(&random);
            for (at = i; at > 0 && heads[at - 1] > head; at--)
                heads[at] = heads[at - 1];
            heads[at] = head;
        }
        for (size_t i = 0; i < RANK_WINDOW; i++)
            for (uint64_t by = 0; by < 3; by++)
                check_rank(heads, (int64_t)((uint64_t)heads[i] + by - 1));
        check_rank(heads, INT64_MIN);
        check_rank(heads, INT64_MAX);
    }
}

/* Fills in so many codes that are greater than this one, and the next, which is not. */
static void lay_codes(uint16_t *codes, ptrdiff_t step, size_t greater, unsigned code, rng *random)
{
    for (size_t i = 0; i < greater; i++, codes += step)
        *codes = (uint16_t)(code + 1 + rng_below(random, i % 2 ? 1 : 0xFFFF - code));
    *codes = (uint16_t)(rng_below(random, 2) ? code : rng_below(random, code + 1));
}

Test(kernels, skip_and_back_find_the_nearest_code_that_is_no_greater)
{
    static const unsigned wanted[] = {0, 0xFF, 0x100, 0x7FFF, 0x8000, 0xF1FF, 0xFFFE};
    const size_t margin = CODES_OVERREAD / sizeof(uint16_t);
    rng random = rng_seeded(1);
    uint16_t *end = (uint16_t *)fence_new(), *start = end - FENCED_SIZE / sizeof *end;
    for (size_t place = 0; place <= MAX_CAPACITY; place++) {
        for (size_t round = 0; round < 4 * COUNT_OF(wanted); round++) {
            unsigned code = wanted[round / 4];
            uint16_t *ahead = end - margin - place, *behind = start + margin + place;
            for (size_t i = 0; i < margin; i++)
                start[i] = *(end - 1 - i) = (uint16_t)rng_next(&random);
            lay_codes(ahead, 1, place, code, &random);
            lay_codes(behind - 1, -1, place, code, &random);
            for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set)) {
                if (KERNEL(skip, set, ahead, code) != place)
                    FAIL("%s misses code %#x, %zu ahead", isa_name(set), code, place);
                if (KERNEL(back, set, behind, code) != place + 1)
                    FAIL("%s misses code %#x, %zu back", isa_name(set), code, place + 1);
            }
        }
    }
}

Test(kernels, match_finds_the_first_equal_byte_below_its_limit)
{
    unsigned char *end = fence_new();
    for (size_t limit = 0; limit <= MAX_CAPACITY + 1; limit++) {
        unsigned char *bytes = end - CODES_OVERREAD - limit;
        unsigned byte = (unsigned char)(limit * 37);
        for (size_t i = 0; bytes + i < end; i++)
            bytes[i] = (unsigned char)(byte ^ 1U << i % 8);
        for (size_t place = limit + CODES_OVERREAD + 1; place-- > 0;) {
            if (bytes + place < end)
                bytes[place] = (unsigned char)byte;
            for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set))
                if (smaller(KERNEL(match, set, bytes, byte, limit), limit) != smaller(place, limit))
                    FAIL("%s is wrong on a byte at %zu of %zu", isa_name(set), place, limit);
            if (bytes + place < end && limit % 2) /* one byte is equal, or all from there on */
                bytes[place] ^= 0x80;
        }
    }
}

Test(kernels, pad_copies_a_text_and_puts_zeros_after_it)
{
    static const unsigned char zeros[TEXT_OVERREAD];
    unsigned char *from_end = fence_new(), *to_end = fence_new();
    for (size_t i = 1; i <= MAX_INLINE_LIMIT; i++)
        *(from_end - i) = (unsigned char)(scramble(i) | 1);
    for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set)) {
        for (size_t size = 0; size <= MAX_INLINE_LIMIT; size++) {
            unsigned char *to = memset(to_end - PAD_OVERWRITE - size, 0xA5, size + PAD_OVERWRITE);
            KERNEL(pad, set, to, from_end - size, size);
            if (memcmp(to, from_end - size, size) != 0 ||
                memcmp(to + size, zeros, sizeof zeros) != 0)
                FAIL("%s is wrong on %zu bytes", isa_name(set), size);
        }
    }
}

/* The texts part at each place in turn, up to and past the limit. */
static void check_common(isa set, unsigned char *a, unsigned char *b, size_t limit, size_t size)
{
    for (size_t i = 0; i < size; i++)
        a[i] = b[i] = (unsigned char)(i % 5 ? scramble(limit + i) : 0);
    for (size_t part = size + 1; part-- > 0;) {
        if (part < size)
            b[part] ^= (unsigned char)(1 << (part + limit) % 8);
        if (KERNEL(common, set, a, b, limit) != smaller(part, limit))
            FAIL("%s is wrong on texts of %zu bytes that part at %zu", isa_name(set), limit, part);
        if (part < size && limit % 2) /* so that one byte differs, or else all from there on */
            b[part] = a[part];
    }
}

Test(kernels, common_counts_the_shared_bytes_up_to_its_limit)
{
    unsigned char *a = fence_new(), *b = fence_new();
    for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set)) {
        for (size_t limit = 0; limit <= MAX_INLINE_LIMIT + REFERENCE_SIZE; limit++) {
            size_t size = limit + TEXT_OVERREAD;
            check_common(set, a - size, b - size, limit, size);
            check_common(set, a - FENCED_SIZE, b - FENCED_SIZE, limit, limit + 64);
        }
    }
}

/* A user's key has no bytes to spare after it, nor before. */
Test(kernels, no_call_reads_outside_a_key)
{
    unsigned char *end = fence_new(), *start = end - FENCED_SIZE;
    memset(start, 'k', FENCED_SIZE);
    for (isa set = ISA_PORTABLE; set < ISAS; set = next_isa(set)) {
        tune_roomy(set);
        crab_tree *tree = new_tree(NULL);
        for (size_t size = 0; size <= 2 * (size_t)MAX_INLINE_LIMIT; size++)
            REQUIRE_OK(crab_insert(tree, crab_bytes(end - size, size), size));
        for (size_t size = 0; size <= 2 * (size_t)MAX_INLINE_LIMIT; size++) {
            crab_key keys[] = {crab_bytes(end - size, size), crab_bytes(start, size)};
            crab_value values[2];
            bool found[2];
            size_t count;
            REQUIRE_OK(crab_get_many(tree, keys, 2, values, found));
            REQUIRE(found[0] && found[1] && values[0] == size && values[1] == size);
            REQUIRE_OK(crab_count(tree, crab_prefix(keys[0]), &count));
            REQUIRE_EQ(count, crab_size(tree));
            REQUIRE_OK(crab_get(tree, keys[0], NULL));
            REQUIRE_OK(crab_remove(tree, keys[size % 2], NULL));
        }
        crab_destroy(tree);
    }
}
