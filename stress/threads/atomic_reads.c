/* Reads that span leaves see one instant. A token hops about the tree: its writer inserts the next
 * before it removes the last, so at every instant there are one or two, of successive generations.
 * A read that lets go of one leaf before it holds the next can see none, or two far apart. */
#include "harness.h"

enum { MOST_KEYS = 1600, HOPS = 600, ROUNDS = 300 };

static const crab_value TOKEN = UINT64_C(1) << 32; /* plus its generation */

typedef struct hopping {
    testbed in;
    size_t low, end;      /* the token hops among the odd entries between these */
    size_t fixed;         /* entries that stay */
    size_t token;         /* where it is */
    crab_value newest[2]; /* that each reader has seen */
} hopping;

static void hop(hopping *h, crab_value generation, rng *random)
{
    size_t next;
    do
        next = (h->low + rng_below(random, h->end - h->low)) | 1;
    while (next == h->token);
    REQUIRE_OK(crab_insert(h->in.tree, h->in.keys[next], TOKEN + generation));
    REQUIRE_OK(crab_remove(h->in.tree, h->in.keys[h->token], NULL));
    h->token = next;
}

/* Any second writer moves the leaves' edges, by inserting and removing outside the token's span. */
static void hop_or_jostle(worker *self)
{
    hopping *h = self->shared;
    for (size_t i = 1; i < scaled(HOPS) || rounds_beside() < scaled(ROUNDS); i++) {
        if (self->index == 0) {
            hop(h, i, &self->random);
            continue;
        }
        size_t n = rng_below(&self->random, h->in.count);
        if ((n < h->low || n >= h->end) && crab_insert(h->in.tree, h->in.keys[n], n) == CRAB_EXISTS)
            REQUIRE_OK(crab_remove(h->in.tree, h->in.keys[n], NULL));
    }
}

typedef struct sighting {
    size_t entries, tokens;
    crab_value generations[2];
} sighting;

static bool note(void *context, crab_key key, crab_value value)
{
    sighting *seen = context;
    (void)key;
    seen->entries++;
    if (value >= TOKEN) {
        REQUIRE(seen->tokens < 2);
        seen->generations[seen->tokens++] = value;
    }
    return true;
}

static void scan_for_tokens(worker *self)
{
    const hopping *h = self->shared;
    crab_direction way = (crab_direction)rng_below(&self->random, 2);
    crab_value values[MOST_KEYS];
    sighting seen = {0};
    size_t count;
    REQUIRE_OK(crab_count(h->in.tree, crab_all(), &count));
    REQUIRE(count == h->fixed + 1 || count == h->fixed + 2);
    if (rng_below(&self->random, 2)) {
        REQUIRE_OK(crab_scan(h->in.tree, crab_all(), way, note, &seen));
    } else {
        REQUIRE_OK(crab_scan_values(h->in.tree, crab_all(), way, values, MOST_KEYS, &count));
        for (size_t i = 0; i < count; i++)
            note(&seen, crab_u64(0), values[i]);
    }
    REQUIRE(seen.tokens > 0 && seen.entries == h->fixed + seen.tokens);
    crab_value a = seen.generations[0], b = seen.generations[1];
    REQUIRE(seen.tokens == 1 || a + 1 == b || b + 1 == a);
}

TEST(atomic_reads, scans_and_counts_see_one_instant)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        crab_options options = thread_setup(i);
        size_t count = options.fanout ? 60 : 800;
        hopping h = {
            .in = testbed_open(options, count), .end = count, .fixed = count / 2, .token = 1};
        testbed_fill(&h.in, 2);
        REQUIRE_OK(crab_insert(h.in.tree, h.in.keys[h.token], TOKEN));
        run_beside(1, hop_or_jostle, 2, scan_for_tokens, &h);
        testbed_close(&h.in);
    }
}

/* Nothing but the token lies in its span, so it is the floor of the top and the ceiling of the
 * bottom; and for either, generations only rise. */
static void seek_the_token(worker *self)
{
    hopping *h = self->shared;
    for (unsigned i = 0; i < 8; i++) {
        crab_entry entry = {0};
        if (self->index == 0)
            REQUIRE_OK(crab_last(h->in.tree, crab_below(h->in.keys[h->end]), &entry));
        else
            REQUIRE_OK(crab_first(h->in.tree, crab_at_least(h->in.keys[h->low]), &entry));
        REQUIRE(entry.value >= h->newest[self->index]);
        h->newest[self->index] = entry.value;
    }
}

TEST(atomic_reads, floor_and_ceiling_at_the_edge_of_a_leaf)
{
    for (unsigned i = 0; i < THREAD_SETUPS; i++) {
        crab_options options = thread_setup(i);
        size_t count = options.fanout ? 40 : MOST_KEYS;
        hopping h = {.in = testbed_open(options, count), .newest = {TOKEN, TOKEN}};
        h.low = count / 4;
        h.end = count - h.low;
        h.token = h.low + 1;
        /* Emptying the span leaves a separator inside it for the token to hop across. */
        testbed_fill(&h.in, 1);
        crab_range span = crab_between(h.in.keys[h.low], h.in.keys[h.end - 1]);
        REQUIRE_OK(crab_remove_range(h.in.tree, span, NULL));
        REQUIRE_OK(crab_insert(h.in.tree, h.in.keys[h.token], TOKEN));
        run_beside(2, hop_or_jostle, 2, seek_the_token, &h);
        testbed_close(&h.in);
    }
}
