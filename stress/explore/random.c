/* Scenarios too large to exhaust: three or four threads, each with a few calls of any kind. */
#include "climates.h"

#include <crabtree.h>
#include <string.h>

enum { MOST_CALLS = 4, MOST_THINNINGS = 14, MOST_MISSES = 8 };

typedef enum form { KEY, PAIR, RANGE, LIMITED_RANGE, NARROW_RANGE, MANY_KEYS, BARE } form;

static const struct {
    const char *verb;
    form form;
    unsigned weight;
    bool unique_only;
} menu[] = {
    {"insert", PAIR, 10, false},
    {"remove", KEY, 6, false},
    {"remove_pair", PAIR, 2, false},
    {"put", KEY, 5, true},
    {"cas", PAIR, 1, true},
    {"update_keep", KEY, 1, true},
    {"update_store", KEY, 1, true},
    {"update_remove", KEY, 1, true},
    {"pop_first", RANGE, 3, false},
    {"pop_last", RANGE, 3, false},
    {"remove_range", NARROW_RANGE, 2, false},
    {"load", NARROW_RANGE, 1, false},
    {"get", KEY, 2, false},
    {"get_many", MANY_KEYS, 2, false},
    {"first", RANGE, 1, false},
    {"last", RANGE, 1, false},
    {"count", RANGE, 1, false},
    {"scan", LIMITED_RANGE, 2, false},
    {"rscan", LIMITED_RANGE, 4, false},
    {"values", LIMITED_RANGE, 3, false},
    {"rvalues", LIMITED_RANGE, 2, false},
    {"cursor", LIMITED_RANGE, 1, false},
    {"rcursor", LIMITED_RANGE, 1, false},
    {"paused scan", LIMITED_RANGE, 1, false},
    {"paused rscan", LIMITED_RANGE, 1, false},
    {"paused update_store", KEY, 1, true},
    {"verify", BARE, 1, false},
};

typedef struct dice {
    uint64_t state;
    unsigned first_key, last_key; /* of those that calls name */
    bool duplicates;
} dice;

static unsigned roll(dice *d, unsigned sides)
{
    return (unsigned)random_below(&d->state, sides);
}

/* A key that was loaded or, without duplicates, one between two of those. */
static unsigned roll_key(dice *d)
{
    unsigned spacing = d->duplicates ? 10 : 5;
    return d->first_key + spacing * (1 + roll(d, (d->last_key - d->first_key) / spacing + 1));
}

static size_t roll_dish(dice *d)
{
    for (;;) {
        size_t dish = roll(d, COUNT_OF(menu));
        if (roll(d, 10) < menu[dish].weight && !(d->duplicates && menu[dish].unique_only))
            return dish;
    }
}

static void append_call(char *program, dice *d, const char *verb, form shape)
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
    };
    size_t used = strlen(program);
    used += (size_t)snprintf(program + used, PROGRAM_SIZE - used, "%s%s", used ? "; " : "", verb);
    for (unsigned i = 0; i < forms[shape].count; i++)
        used += (size_t)snprintf(program + used, PROGRAM_SIZE - used, " %u", forms[shape].of[i]);
}

static climate roll_climate(dice *d)
{
    climate c = {.name = "random"};
    c.tuning.spins = roll(d, 3);
    c.tuning.patience = roll(d, 3);
    c.tuning.stalls = 1 + roll(d, 2);
    c.tuning.run_per_thread = roll(d, 4) == 0 ? OUT_OF_REACH : roll(d, 3);
    c.tuning.sweep_after = 4 * roll(d, 3);
    c.bias = roll(d, FOR_SWAPS + 1);
    c.stray_wakes = roll(d, 4) == 0;
    c.byte_keys = roll(d, 2);
    c.retains = roll(d, 6) == 0;
    c.compares = roll(d, 6) == 0 && c.byte_keys;
    for (unsigned i = 0; i < MAX_THREADS; i++)
        c.standings[i] = roll(d, 8) == 0 ? HAS_NO_SLOTS : roll(d, HAS_NO_SLOTS);
    return c;
}

/* A loaded tree is full, so some removals follow. The program is in static storage. */
static stage roll_stage(dice *d)
{
    static const unsigned capacities[] = {2, 2, 2, 3, 4, 8};
    static char build[PROGRAM_SIZE];
    stage s = {.name = "random", .build = build};
    s.leaf_capacity = capacities[roll(d, COUNT_OF(capacities))];
    s.fanout = 3 + roll(d, 4) / 3;
    d->duplicates = roll(d, 4) == 0;
    s.flags = (d->duplicates ? CRAB_DUPLICATES : 0) | (roll(d, 3) == 0 ? CRAB_MERGE_FIRST : 0);

    unsigned copies = d->duplicates ? 3 : 1;
    unsigned leaves = 1 + roll(d, s.leaf_capacity > 4 ? 3 : 7);
    d->last_key = 10 * ((leaves * s.leaf_capacity + copies - 1) / copies);
    snprintf(build, sizeof build, "load 10 %u %u", d->last_key, copies);
    for (unsigned i = roll(d, MOST_THINNINGS + 1); i > 0; i--)
        append_call(build, d, "remove", KEY);
    return s;
}

/* A tuned tree has too many keys for calls to meet by chance. So they keep to a few leaves, which
 * are cut down until a removal or two will leave them light. */
static stage roll_tuned_stage(dice *d, bool byte_keys)
{
    static char build[PROGRAM_SIZE];
    d->duplicates = roll(d, 4) == 0;
    unsigned copies = d->duplicates ? 2 : 1, leaf = (byte_keys ? 220 : 80) / copies;
    unsigned leaves = 1 + roll(d, !byte_keys ? 10 : roll(d, 4) == 0 ? 22 : 4);
    unsigned end = leaves * leaf - 10 * roll(d, leaf / 10);
    size_t used = (size_t)snprintf(build, sizeof build, "load 10 %u %u", end, copies);
    d->first_key = 10 * roll(d, end / 10);
    d->last_key = d->first_key + 2 * leaf;
    for (unsigned cuts = roll(d, 4); cuts > 0; cuts--) {
        unsigned from = roll_key(d);
        used += (size_t)snprintf(build + used, sizeof build - used, "; remove_range %u %u", from,
                                 from + roll(d, leaf));
    }
    return (stage){.name = "random", .build = build, .flags = d->duplicates ? CRAB_DUPLICATES : 0};
}

void make_random_scenario(scenario *s, uint64_t seed)
{
    dice d = {.state = seed};
    *s = (scenario){.name = "random", .reaches = "", .is_random = true, .seed = seed};
    s->climate = roll_climate(&d);
    s->stage = roll(&d, 5) == 0 ? roll_tuned_stage(&d, s->climate.byte_keys) : roll_stage(&d);
    s->climate.weak_memory = seed % 2 == 0;
    s->climate.misses = MOST_MISSES;
    s->threads = 3 + roll(&d, 2);
    for (unsigned thread = 0; thread < s->threads; thread++) {
        for (unsigned calls = 2 + roll(&d, MOST_CALLS - 1); calls > 0; calls--) {
            size_t dish = roll_dish(&d);
            append_call(s->programs[thread], &d, menu[dish].verb, menu[dish].form);
        }
    }
}
