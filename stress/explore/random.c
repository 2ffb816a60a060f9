/* Scenarios too large to exhaust: three or four threads, each with a few calls of any kind. */
#include "climates.h"

#include <crabtree.h>
#include <stdarg.h>
#include <string.h>

enum { MOST_CALLS = 4, MOST_STEPS = 4, MOST_THINNINGS = 13, MOST_MISSES = 8 };

enum { MOST_HEADROOM = 5000 };              /* a few private trees */
enum { SHARED_SNAPSHOT = MAX_THREADS + 1 }; /* the build's; each thread has its number plus one */

typedef enum form { KEY, PAIR, RANGE, LIMITED_RANGE, NARROW_RANGE, MANY_KEYS, BARE, STEPS } form;

enum { UNIQUE_ONLY = 1, PAUSES = 2, MOVES = 4 /* a cursor, which may be reset or resume */ };

typedef struct dish {
    const char *verb;
    form form;
    unsigned weight; /* at most 10 */
    unsigned traits;
} dish;

static const dish menu[] = {
    {"insert", PAIR, 10, 0},
    {"remove", KEY, 6, 0},
    {"remove_pair", PAIR, 2, 0},
    {"put", KEY, 5, UNIQUE_ONLY},
    {"cas", PAIR, 1, UNIQUE_ONLY},
    {"update_keep", KEY, 1, UNIQUE_ONLY},
    {"update_store", KEY, 1, UNIQUE_ONLY},
    {"update_remove", KEY, 1, UNIQUE_ONLY},
    {"pop_first", RANGE, 3, 0},
    {"pop_last", RANGE, 3, 0},
    {"remove_range", NARROW_RANGE, 2, 0},
    {"load", NARROW_RANGE, 1, 0},
    {"load_from", NARROW_RANGE, 1, 0},
    {"drain", NARROW_RANGE, 2, 0},
    {"compact", NARROW_RANGE, 2, 0},
    {"get", KEY, 2, 0},
    {"get_many", MANY_KEYS, 2, 0},
    {"first", RANGE, 1, 0},
    {"last", RANGE, 1, 0},
    {"count", RANGE, 1, 0},
    {"scan", LIMITED_RANGE, 2, 0},
    {"rscan", LIMITED_RANGE, 4, 0},
    {"values", LIMITED_RANGE, 3, 0},
    {"rvalues", LIMITED_RANGE, 2, 0},
    {"cursor", LIMITED_RANGE, 1, MOVES},
    {"rcursor", LIMITED_RANGE, 1, MOVES},
    {"scan", LIMITED_RANGE, 1, PAUSES},
    {"rscan", LIMITED_RANGE, 1, PAUSES},
    {"update_store", KEY, 1, UNIQUE_ONLY | PAUSES},
    {"estimate", RANGE, 1, 0},
    {"apply", STEPS, 10, 0},
    {"verify", BARE, 1, 0},
};

static const dish steps[] = {
    {"insert", PAIR, 10, 0},      {"remove", KEY, 8, 0}, {"remove_pair", PAIR, 2, 0},
    {"put", KEY, 6, UNIQUE_ONLY}, {"get", KEY, 3, 0},    {"expect", PAIR, 1, 0},
    {"absent", KEY, 1, 0},
};

static const dish snapshot_reads[] = {
    {"get", KEY, 10, 0},
    {"cursor", LIMITED_RANGE, 6, MOVES},
    {"rcursor", LIMITED_RANGE, 6, MOVES},
};

typedef struct dice {
    generator random;
    unsigned first_key, last_key; /* of those that calls name */
    bool duplicates;
    bool is_cramped; /* any call may lack memory */
} dice;

static unsigned roll(dice *d, unsigned sides)
{
    return (unsigned)(random_bits(&d->random) % sides);
}

/* A key that was loaded or, without duplicates, one between two of those. */
static unsigned roll_key(dice *d)
{
    unsigned spacing = d->duplicates ? 10 : 5;
    return d->first_key + spacing * (1 + roll(d, (d->last_key - d->first_key) / spacing + 1));
}

static const dish *roll_dish(dice *d, const dish *dishes, unsigned count)
{
    for (;;) {
        const dish *chosen = &dishes[roll(d, count)];
        if (roll(d, 10) < chosen->weight && !(d->duplicates && (chosen->traits & UNIQUE_ONLY)))
            return chosen;
    }
}

__attribute__((format(printf, 2, 3))) static void append(char *program, const char *format, ...)
{
    size_t used = strlen(program);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(program + used, PROGRAM_SIZE - used, format, arguments);
    va_end(arguments);
}

static void append_phrase(char *program, dice *d, const char *verb, form shape)
{
    /* One roll to a statement: the order of arguments differs between compilers. */
    unsigned key = roll_key(d);
    unsigned other = roll_key(d);
    unsigned third = roll_key(d);
    unsigned small = roll(d, 6);
    unsigned low = key < other ? key : other, high = key + other - low;
    const struct {
        unsigned count, of[6];
    } forms[] = {
        [KEY] = {1, {key}},
        [PAIR] = {2, {key, d->duplicates ? small : 0}},
        [RANGE] = {2, {low, high}},
        [LIMITED_RANGE] = {3, {low, high, small}},
        [NARROW_RANGE] = {2, {key, key + 10 * (small % 3)}},
        [MANY_KEYS] = {6, {key, key, other, other, low, third}},
        [BARE] = {0, {0}},
        [STEPS] = {0, {0}},
    };
    append(program, "%s", verb);
    for (unsigned i = 0; i < forms[shape].count; i++)
        append(program, " %u", forms[shape].of[i]);
}

/* The snapshot is one to read, or 0. */
static void append_call(char *program, dice *d, const dish *call, unsigned snapshot)
{
    append(program, "%s%s%s", *program ? "; " : "", call->traits & PAUSES ? "paused " : "",
           d->is_cramped ? "try " : "");
    if (snapshot)
        append(program, "in %u ", snapshot);
    if ((call->traits & MOVES) && roll(d, 4) == 0)
        append(program, "reset ");
    if ((call->traits & MOVES) && roll(d, 3) == 0) {
        append_phrase(program, d, "after", PAIR);
        append(program, " ");
    }
    append_phrase(program, d, call->verb, call->form);
    for (unsigned left = call->form == STEPS ? 2 + roll(d, MOST_STEPS - 1) : 0; left > 0; left--) {
        const dish *step = roll_dish(d, steps, COUNT_OF(steps));
        append(program, " ");
        append_phrase(program, d, step->verb, step->form);
        append(program, "%s", left > 1 ? "," : "");
    }
}

/* Among its other calls, a thread reads any snapshot that it can, and may open and close one. */
static void roll_program(char *program, dice *d, unsigned own, bool shares)
{
    unsigned calls = 2 + roll(d, MOST_CALLS - 1), readable = shares ? SHARED_SNAPSHOT : 0;
    unsigned opens_at = own ? roll(d, calls) : calls;
    for (unsigned i = 0; i < calls; i++) {
        if (i == opens_at)
            append(program, "%s%sopen %u", i ? "; " : "", d->is_cramped ? "try " : "",
                   readable = own);
        if (readable && roll(d, 3) == 0)
            append_call(program, d, roll_dish(d, snapshot_reads, COUNT_OF(snapshot_reads)),
                        readable);
        else
            append_call(program, d, roll_dish(d, menu, COUNT_OF(menu)), 0);
    }
    if (own && roll(d, 2) == 0)
        append(program, "; close %u", own);
}

static climate roll_climate(dice *d)
{
    climate c = {.name = "random"};
    c.tuning.spins = roll(d, 3);
    c.tuning.patience = roll(d, 3);
    c.tuning.back_offs = roll(d, 2);
    c.tuning.retries = roll(d, 3);
    c.tuning.bias_cost = roll(d, 4) == 0 ? OUT_OF_REACH : roll(d, 3);
    c.tuning.sharer_bits = roll(d, 3);
    c.tuning.sharers_kept = roll(d, 3);
    c.tuning.one_bucket = roll(d, 2);
    c.bias = roll(d, ABOVE_LEAVES + 1);
    c.stray_wakes = roll(d, 4) == 0;
    c.byte_keys = roll(d, 2);
    c.retains = roll(d, 6) == 0;
    c.compares = roll(d, 6) == 0 && c.byte_keys;
    for (unsigned i = 0; i < MAX_THREADS; i++)
        c.standings[i] = roll(d, 8) == 0 ? HAS_NO_SLOTS : roll(d, HAS_NO_SLOTS);
    return c;
}

/* A loaded tree is full, so some removals follow. */
static stage roll_stage(dice *d, char *build)
{
    static const unsigned capacities[] = {2, 2, 2, 3, 4, 8};
    stage s = {.name = "random", .build = build};
    s.leaf_capacity = capacities[roll(d, COUNT_OF(capacities))];
    s.fanout = 3 + roll(d, 4) / 3;
    d->duplicates = roll(d, 4) == 0;
    s.flags = (d->duplicates ? CRAB_DUPLICATES : 0) | (roll(d, 3) == 0 ? CRAB_MERGE_FIRST : 0);

    unsigned copies = d->duplicates ? 3 : 1;
    unsigned leaves = 1 + roll(d, s.leaf_capacity > 4 ? 3 : 7);
    d->last_key = 10 * ((leaves * s.leaf_capacity + copies - 1) / copies);
    append(build, "load 10 %u %u", d->last_key, copies);
    for (unsigned i = roll(d, MOST_THINNINGS + 1); i > 0; i--)
        append_phrase(build, d, "; remove", KEY);
    return s;
}

/* A tuned tree has too many keys for calls to meet by chance. So they keep to a few leaves, which
 * are cut down until a removal or two will leave them underfull. */
static stage roll_tuned_stage(dice *d, char *build, bool byte_keys)
{
    d->duplicates = roll(d, 4) == 0;
    unsigned copies = d->duplicates ? 2 : 1, leaf = (byte_keys ? 220 : 80) / copies;
    unsigned leaves = 1 + roll(d, !byte_keys ? 10 : roll(d, 4) == 0 ? 22 : 4);
    unsigned end = leaves * leaf - 10 * roll(d, leaf / 10);
    append(build, "load 10 %u %u", end, copies);
    d->first_key = 10 * roll(d, end / 10);
    d->last_key = d->first_key + 2 * leaf;
    for (unsigned cuts = roll(d, 4); cuts > 0; cuts--) {
        unsigned from = roll_key(d);
        append(build, "; remove_range %u %u", from, from + roll(d, leaf));
    }
    return (stage){.name = "random", .build = build, .flags = d->duplicates ? CRAB_DUPLICATES : 0};
}

void make_random_scenario(scenario *s, uint64_t seed)
{
    static char build[PROGRAM_SIZE];
    build[0] = '\0';
    dice d = {.random = {seed}};
    *s = (scenario){.name = "random", .reaches = "", .is_random = true, .seed = seed};
    s->climate = roll_climate(&d);
    s->stage = roll(&d, 5) == 0 ? roll_tuned_stage(&d, build, s->climate.byte_keys)
                                : roll_stage(&d, build);
    s->climate.weak_memory = seed % 2 == 0;
    s->climate.misses = MOST_MISSES;
    /* Half have no snapshot, since one keeps every write off its fast paths. */
    bool has_snapshots = roll(&d, 2), shares = has_snapshots && roll(&d, 2);
    if (shares)
        append(build, "; open %d", SHARED_SNAPSHOT);
    d.is_cramped = roll(&d, has_snapshots ? 4 : 16) == 0;
    s->climate.headroom = d.is_cramped ? 1 + roll(&d, MOST_HEADROOM) : 0;
    s->threads = 3 + roll(&d, 2);
    for (unsigned thread = 0; thread < s->threads; thread++) {
        bool opens = has_snapshots && roll(&d, shares ? 4 : 2) == 0;
        roll_program(s->programs[thread], &d, opens ? thread + 1 : 0, shares);
    }
}
