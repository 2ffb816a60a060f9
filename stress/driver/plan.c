#include "plan.h"

#include "platform/isa.h"
#include "shelf.h"

#include <inttypes.h>

/* Every round has the staples. It leaves out half of the rest, since calls that are rare in a
 * full mix meet each other often in a narrow one. */
static const struct {
    const char *name;
    unsigned weight;
    enum { OPTIONAL, NEEDS_UNIQUE_KEYS, STAPLE, WITH_SNAPSHOTS } part;
} calls[CALL_KINDS] = {
    [CALL_INSERT] = {"insert", 64, STAPLE},
    [CALL_PUT] = {"put", 64, NEEDS_UNIQUE_KEYS},
    [CALL_UPDATE_STORE] = {"update, storing", 32, NEEDS_UNIQUE_KEYS},
    [CALL_APPLY_ADDING] = {"apply, adding", 16, OPTIONAL},
    [CALL_LOAD] = {"load", 1, OPTIONAL},
    [CALL_REMOVE] = {"remove", 64, STAPLE},
    [CALL_REMOVE_PAIR] = {"remove_pair", 32, OPTIONAL},
    [CALL_UPDATE_REMOVE] = {"update, removing", 32, NEEDS_UNIQUE_KEYS},
    [CALL_POP_FIRST] = {"pop_first", 32, OPTIONAL},
    [CALL_POP_LAST] = {"pop_last", 32, OPTIONAL},
    [CALL_REMOVE_RANGE] = {"remove_range", 8, OPTIONAL},
    [CALL_APPLY_REMOVING] = {"apply, removing", 16, OPTIONAL},
    [CALL_GET] = {"get", 64, STAPLE},
    [CALL_GET_MANY] = {"get_many", 16, OPTIONAL},
    [CALL_OVERWRITE] = {"put, overwriting", 64, NEEDS_UNIQUE_KEYS},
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
    [CALL_APPLY_MIXED] = {"apply, mixed", 32, OPTIONAL},
    [CALL_CURSOR_RESET] = {"cursor_reset", 4, OPTIONAL},
    [CALL_CURSOR_RESUME] = {"cursor_resume", 8, OPTIONAL},
    [CALL_ESTIMATE] = {"estimate", 8, OPTIONAL},
    [CALL_SNAPSHOT_OPEN] = {"snapshot_open", 16, WITH_SNAPSHOTS},
    [CALL_SNAPSHOT_GET] = {"snapshot_get", 48, WITH_SNAPSHOTS},
    [CALL_SNAPSHOT_CURSOR_UP] = {"snapshot_cursor, ascending", 24, WITH_SNAPSHOTS},
    [CALL_SNAPSHOT_CURSOR_DOWN] = {"snapshot_cursor, descending", 24, WITH_SNAPSHOTS},
    [CALL_SNAPSHOT_CLOSE] = {"snapshot_close", 16, WITH_SNAPSHOTS},
    [CALL_LOAD_FROM] = {"load_from", 0, OPTIONAL},
    [CALL_DRAIN] = {"drain", 2, OPTIONAL},
    [CALL_COMPACT] = {"compact", 2, OPTIONAL},
};

const char *call_name(call_kind kind)
{
    return calls[kind].name;
}

static void choose_calls(plan *p, generator *g)
{
    for (call_kind kind = 0; kind < CALL_KINDS; kind++) {
        bool wanted = calls[kind].part >= STAPLE || one_in(g, 2);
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

/* They last for a few calls, for hundreds, or until the tree has been drained. */
static void choose_snapshots(plan *p, generator *g)
{
    p->snapshots = one_in(g, 2) ? 0 : 1 + random_below(g, MOST_SHELVES);
    p->weights[CALL_SNAPSHOT_CLOSE] /= RANDOM_ITEM(g, 1, 1, 16, 128);
}

/* ---- Trees ---- */

static void choose_textbook_tree(plan *p, generator *g)
{
    if (one_in(g, 5)) { /* leaves that spill */
        p->fanout = RANDOM_ITEM(g, 0, 3, 8, 16);
        p->leaf_capacity = RANDOM_ITEM(g, 8, 9, 16);
        p->key_count = RANDOM_ITEM(g, 64, 400);
    } else {
        p->fanout = RANDOM_ITEM(g, 3, 4, 5);
        p->leaf_capacity = RANDOM_ITEM(g, 2, 3, 3, 4, 5);
        p->key_count = RANDOM_ITEM(g, 6, 12, 24, 48, 100, 300);
    }
}

/* Nodes at or near the least size that lib/node/shape.c allows. */
static void choose_tiny_tree(plan *p, unsigned inline_limit, generator *g)
{
    tuning *t = &p->tuning;
    t->inline_limit = inline_limit;
    unsigned least = (unsigned)round_up(128 + 10 * (t->inline_limit + 28), CACHE_LINE);
    t->packed_leaf = least + RANDOM_ITEM(g, 0, 0, 0, CACHE_LINE);
    t->packed_inner = least + RANDOM_ITEM(g, 0, 0, 0, CACHE_LINE);
    t->leaf_capacity = RANDOM_ITEM(g, 8, 9, 16, 17);
    t->fanout = RANDOM_ITEM(g, 8, 9, 16, 17);
    p->key_count = RANDOM_ITEM(g, 48, 100, 300, 600, MAX_KEYS);
}

static void choose_tree(plan *p, generator *g)
{
    p->key_style = random_below(g, KEY_STYLES);
    p->duplicates = one_in(g, 4);
    p->merge_first = one_in(g, 2);
    p->counts_references = one_in(g, 3);
    p->has_allocator = one_in(g, 2);
    p->out_of_memory_odds = p->has_allocator ? RANDOM_ITEM(g, 0, 0, 8, 64) : 0;
    p->tuning.large_tree = RANDOM_ITEM(g, 0, 1, 8192);
    p->tuning.narrower_isa = random_below(g, ISAS);
    p->tuning.small_lumps = one_in(g, 2);
    p->tuning.all_stranded = !one_in(g, 4);
    p->has_limit = !one_in(g, 4);
    p->key_count = MAX_KEYS;
    if (one_in(g, 2))
        choose_textbook_tree(p, g);
    else if (!one_in(g, 4))
        choose_tiny_tree(p, RANDOM_ITEM(g, 6, 7, 16, 33, 64), g);
}

static void choose_latches(tuning *t, generator *g)
{
    t->sharer_bits = RANDOM_ITEM(g, 0, 0, 1, 2);
    t->few_buckets = one_in(g, 2);
    t->impatient = one_in(g, 3);
    t->waits_in_order = one_in(g, 6);
    t->quick_to_bias = one_in(g, 3);
}

/* ---- Staged rounds, for events that chance would not bring to two threads on one core ---- */

/* Threads crowd on a few leaves and nap every few steps, so that scans bypass pending writers, and
 * leaf sets retry until they wait in order. */
static void stage_crowd(plan *p)
{
    p->leaf_capacity = 2;
    p->key_count = 12;
    p->nap_odds = 6;
    p->weights[CALL_SCAN_DOWN] = p->weights[CALL_VALUES_UP] = 1024;
    p->weights[CALL_APPLY_MIXED] = 128;
    p->calls = 200;
}

/* They hog a lone leaf, so that waiters are woken in vain until they are handed the latch. */
static void stage_hogging(plan *p)
{
    p->fanout = p->leaf_capacity = 16;
    p->key_count = 8;
    p->nap_odds = 0;
    p->hogs = true;
    p->calls = 100;
}

/* A tree that allows the fast paths: mostly gets and overwrites, with the scans that must see them.
 */
static void stage_overwrites(plan *p, key_style style)
{
    p->key_style = style;
    p->duplicates = p->counts_references = false;
    p->nap_odds = 64;
    p->snapshots = 0;
    p->weights[CALL_UPDATE_KEEP] = 0;
    p->weights[CALL_PUT] = p->weights[CALL_OVERWRITE] = p->weights[CALL_GET] = 1024;
    p->weights[CALL_COMPARE_SWAP] = p->weights[CALL_VALUES_UP] = 256;
    p->weights[CALL_APPLY_MIXED] = 256;
}

/* A lone snapshot comes and goes, so that opens meet the overwrites that they must wait out. */
static void stage_opens(plan *p, generator *g)
{
    stage_overwrites(p, random_below(g, KEYS_REVERSED));
    p->key_count = 12;
    p->nap_odds = 0;
    p->lingers = p->tuning.quick_to_bias = true;
    p->snapshots = 1;
    p->weights[CALL_SNAPSHOT_OPEN] = 256;
    p->weights[CALL_SNAPSHOT_CLOSE] = 512;
    p->calls = 300;
}

/* Sorted inserts spill into siblings under parents that are nearly full, so separators misfit. The
 * tree is large enough for slabs. */
static void stage_misfits(plan *p, generator *g)
{
    choose_tiny_tree(p, RANDOM_ITEM(g, 6, 10, 16), g);
    p->fanout = p->leaf_capacity = p->out_of_memory_odds = 0;
    p->key_style = KEYS_RAGGED;
    p->key_count = MAX_KEYS;
    p->skew = RANDOM_ITEM(g, SKEW_ASCENDING, SKEW_DESCENDING);
    p->adds_in_order = true;
    p->weights[CALL_VERIFY] = 2;
    p->weights[CALL_APPLY_ADDING] = p->weights[CALL_APPLY_MIXED] = 0; /* their keys are scattered */
    p->weights[CALL_REMOVE_RANGE] = p->weights[CALL_DRAIN] = p->weights[CALL_COMPACT] = 0;
}

/* Snapshots come often, and soon lack memory. */
static void stage_expiries(plan *p)
{
    p->has_allocator = true;
    p->out_of_memory_odds = 8;
    p->snapshots = MOST_SHELVES;
    p->weights[CALL_SNAPSHOT_OPEN] = p->weights[CALL_SNAPSHOT_CLOSE] = 128;
}

enum { CYCLE = 12 };

static void stage(plan *p, generator *g)
{
    switch (p->number % CYCLE) {
    case 0:
        stage_opens(p, g);
        break;
    case 2:
        stage_overwrites(p, RANDOM_ITEM(g, KEYS_U64, KEYS_I64, KEYS_F64));
        break;
    case 3:
        stage_expiries(p);
        break;
    case 4:
        stage_crowd(p);
        break;
    case 6:
        stage_misfits(p, g);
        break;
    case 8:
        stage_hogging(p);
        break;
    case 10:
        stage_overwrites(p, RANDOM_ITEM(g, KEYS_SHORT, KEYS_LONG, KEYS_RAGGED));
        break;
    default:
        break;
    }
}

plan plan_make(uint64_t seed, uint64_t number, unsigned threads)
{
    generator g = random_stream(seed, number);
    plan p = {.number = number, .seed = random_bits(&g)};
    p.threads = RANDOM_ITEM(&g, 2, 2, 3, 3, 4, 4, 6, 8, 8, 16, 32, MAX_THREADS);
    if (threads > 0)
        p.threads = threads;
    choose_tree(&p, &g);
    choose_latches(&p.tuning, &g);
    choose_calls(&p, &g);
    p.skew = random_below(&g, SKEWS);
    p.nap_odds = RANDOM_ITEM(&g, 0, 0, 64, 256, 1024);
    choose_snapshots(&p, &g);
    stage(&p, &g);
    for (call_kind kind = 0; kind < CALL_KINDS && p.snapshots == 0; kind++)
        if (calls[kind].part == WITH_SNAPSHOTS)
            p.weights[kind] = 0;
    p.hot_key = random_below(&g, p.key_count);
    p.calls = (p.calls ? p.calls : 2 * p.key_count + 600) / p.threads + 4;
    return p;
}

static void describe_tuning(const tuning *t, FILE *out)
{
    if (t->inline_limit)
        fprintf(out, ", tuned to %u and %u entries or %u and %u bytes with inline keys of %u",
                t->leaf_capacity, t->fanout, t->packed_leaf, t->packed_inner, t->inline_limit);
    if (t->sharer_bits)
        fprintf(out, ", %u sharer bit%s", t->sharer_bits, t->sharer_bits > 1 ? "s" : "");
    fprintf(out, "%s%s%s", t->few_buckets ? ", few buckets" : "",
            t->small_lumps ? ", small lumps" : "",
            t->waits_in_order ? ", batches wait in order" : "");
    fprintf(out, "%s%s%s, search up to %s\n", t->large_tree ? ", guesses" : "",
            t->impatient ? ", impatient" : "", t->quick_to_bias ? ", quick to bias" : "",
            isa_name(ISAS - 1 - t->narrower_isa));
}

void plan_describe(const plan *p, FILE *out)
{
    static const char *const skews[SKEWS] = {"uniform", "with a hot spot", "ascending",
                                             "descending"};
    fprintf(out, "Round %" PRIu64 ": %u threads, %u %s keys, %s; ", p->number, p->threads,
            p->key_count, key_style_name(p->key_style), skews[p->skew]);
    fprintf(out, "fanout %u, leaf_capacity %u%s%s%s%s%s", p->fanout, p->leaf_capacity,
            p->duplicates ? ", duplicates" : "", p->merge_first ? ", merge first" : "",
            p->counts_references ? ", retain and release" : "",
            p->has_allocator ? ", own allocator" : "", p->out_of_memory_odds ? " that fails" : "");
    if (p->snapshots > 0)
        fprintf(out, ", up to %u snapshot%s", p->snapshots, p->snapshots > 1 ? "s" : "");
    describe_tuning(&p->tuning, out);
}
