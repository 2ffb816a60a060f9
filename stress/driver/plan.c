#include "plan.h"

#include <inttypes.h>

/* Every round has the staples. It leaves out half of the rest, since calls that are rare in a
 * full mix meet each other often in a narrow one. */
static const struct {
    const char *name;
    unsigned weight;
    enum { OPTIONAL, NEEDS_UNIQUE_KEYS, STAPLE } part;
} calls[CALL_KINDS] = {
    [CALL_INSERT] = {"insert", 64, STAPLE},
    [CALL_PUT] = {"put", 64, NEEDS_UNIQUE_KEYS},
    [CALL_UPDATE_STORE] = {"update, storing", 32, NEEDS_UNIQUE_KEYS},
    [CALL_LOAD] = {"load", 1, OPTIONAL},
    [CALL_REMOVE] = {"remove", 64, STAPLE},
    [CALL_REMOVE_PAIR] = {"remove_pair", 32, OPTIONAL},
    [CALL_UPDATE_REMOVE] = {"update, removing", 32, NEEDS_UNIQUE_KEYS},
    [CALL_POP_FIRST] = {"pop_first", 32, OPTIONAL},
    [CALL_POP_LAST] = {"pop_last", 32, OPTIONAL},
    [CALL_REMOVE_RANGE] = {"remove_range", 8, OPTIONAL},
    [CALL_GET] = {"get", 64, STAPLE},
    [CALL_GET_MANY] = {"get_many", 16, OPTIONAL},
    [CALL_COMPARE_SWAP] = {"compare_swap", 64, NEEDS_UNIQUE_KEYS},
    [CALL_UPDATE_KEEP] = {"update, keeping", 16, NEEDS_UNIQUE_KEYS},
    [CALL_FIRST] = {"first", 32, OPTIONAL},
    [CALL_LAST] = {"last", 32, OPTIONAL},
    [CALL_SCAN_UP] = {"scan, ascending", 32, STAPLE},
    [CALL_SCAN_DOWN] = {"scan, descending", 32, STAPLE},
    [CALL_VALUES_UP] = {"scan_values, ascending", 32, OPTIONAL},
    [CALL_VALUES_DOWN] = {"scan_values, descending", 32, OPTIONAL},
    [CALL_COUNT] = {"count", 32, OPTIONAL},
    [CALL_CURSOR_UP] = {"cursor, ascending", 16, OPTIONAL},
    [CALL_CURSOR_DOWN] = {"cursor, descending", 16, OPTIONAL},
    [CALL_VERIFY] = {"verify", 1, OPTIONAL},
};

const char *call_name(call_kind kind)
{
    return calls[kind].name;
}

static void choose_calls(plan *p, generator *g)
{
    for (call_kind kind = 0; kind < CALL_KINDS; kind++) {
        bool wanted = calls[kind].part == STAPLE || one_in(g, 2);
        if (wanted && !(p->duplicates && calls[kind].part == NEEDS_UNIQUE_KEYS))
            p->weights[kind] = calls[kind].weight * RANDOM_ITEM(g, 1, 2, 4);
    }
    /* Beside remove_range the checker passes over results that name no entry, such as counts,
     * so it is kept to a quarter of the rounds. */
    if (one_in(g, 2))
        p->weights[CALL_REMOVE_RANGE] = 0;
    if (p->weights[CALL_REMOVE_RANGE] > 0)
        p->weights[CALL_COUNT] = 0;
}

static void choose_tree(plan *p, generator *g)
{
    p->key_style = random_below(g, KEY_STYLES);
    p->duplicates = one_in(g, 4);
    p->merge_first = one_in(g, 2);
    p->counts_references = one_in(g, 3);
    p->has_allocator = one_in(g, 2);
    p->out_of_memory_odds = p->has_allocator ? RANDOM_ITEM(g, 0, 0, 8, 64) : 0;
    if (one_in(g, 5)) { /* leaves that spill, and the vector search */
        p->fanout = RANDOM_ITEM(g, 0, 3, 8, 16);
        p->leaf_capacity = RANDOM_ITEM(g, 0, 8, 9, 16);
        p->key_count = p->leaf_capacity ? RANDOM_ITEM(g, 64, 400) : MAX_KEYS;
    } else {
        p->fanout = RANDOM_ITEM(g, 3, 4, 5);
        p->leaf_capacity = RANDOM_ITEM(g, 2, 3, 3, 4, 5);
        p->key_count = RANDOM_ITEM(g, 6, 12, 24, 48, 100, 300);
    }
}

/* A tree that has a plain path, and mostly the calls that take it. */
static void favour_the_plain_path(plan *p, key_style style)
{
    p->key_style = style;
    p->duplicates = p->counts_references = false;
    p->nap_odds = 64;
    p->weights[CALL_INSERT] = p->weights[CALL_PUT] = p->weights[CALL_GET_MANY] = 256;
    p->weights[CALL_REMOVE] = p->weights[CALL_GET] = 512;
    p->weights[CALL_VALUES_UP] = 1024;
}

/* Four rounds in each cycle are staged, for events that chance would not bring to two threads on
 * one core. In one, threads crowd on a few leaves and nap every few steps, so that scans
 * overtake waiting writers. In another they hog a lone leaf, so that waiters take tickets. The
 * other two keep to the plain path, with integers and with bytes. */
enum { CYCLE = 12, PLAIN_ROUND = 2, CROWDED_ROUND = 4, HOGGING_ROUND = 8, PLAIN_BYTES_ROUND = 10 };

plan plan_make(uint64_t seed, uint64_t number, unsigned threads)
{
    generator g = random_stream(seed, number);
    plan p = {.number = number, .seed = random_bits(&g)};
    p.threads = RANDOM_ITEM(&g, 2, 2, 3, 3, 4, 4, 6, 8, 8, 16, 32, MAX_THREADS);
    if (threads > 0)
        p.threads = threads;
    choose_tree(&p, &g);
    choose_calls(&p, &g);
    p.skew = random_below(&g, SKEWS);
    p.nap_odds = RANDOM_ITEM(&g, 0, 0, 64, 256, 1024);
    unsigned calls_in_phase = 2 * p.key_count + 600;
    if (number % CYCLE == CROWDED_ROUND) {
        p.leaf_capacity = 2;
        p.key_count = 12;
        p.nap_odds = 6;
        p.weights[CALL_SCAN_DOWN] = 2048;
        calls_in_phase = 200;
    } else if (number % CYCLE == HOGGING_ROUND) {
        p.leaf_capacity = 0;
        p.key_count = 8;
        p.nap_odds = 0;
        p.hogs = true;
        calls_in_phase = 100;
    } else if (number % CYCLE == PLAIN_ROUND) {
        favour_the_plain_path(&p, RANDOM_ITEM(&g, KEYS_U64, KEYS_I64));
    } else if (number % CYCLE == PLAIN_BYTES_ROUND) {
        favour_the_plain_path(&p, RANDOM_ITEM(&g, KEYS_SHORT, KEYS_LONG));
    }
    p.hot_key = random_below(&g, p.key_count);
    p.calls = calls_in_phase / p.threads + 4;
    return p;
}

void plan_describe(const plan *p, FILE *out)
{
    static const char *const skews[SKEWS] = {"uniform", "with a hot spot", "ascending",
                                             "descending"};
    fprintf(out, "Round %" PRIu64 ": %u threads, %u %s keys, %s; ", p->number, p->threads,
            p->key_count, key_style_name(p->key_style), skews[p->skew]);
    fprintf(out, "fanout %u, leaf_capacity %u%s%s%s%s%s\n", p->fanout, p->leaf_capacity,
            p->duplicates ? ", duplicates" : "", p->merge_first ? ", merge first" : "",
            p->counts_references ? ", retain and release" : "",
            p->has_allocator ? ", own allocator" : "", p->out_of_memory_odds ? " that fails" : "");
}
