/* The checker against brute force, on small histories: correct ones, and ones made wrong.
 * usage: check-agree [HISTORIES] */
#include "support.h"

#include <string.h>

enum { MOST_OPS = 8, KEYS = 4, VALUES = 3, MOST_ENTRIES = KEYS * VALUES };

/* Cursors and remove_range are judged as crabtree.h words them: they open and later end, and
 * meanwhile note what was there throughout and what was there at some time. */
typedef struct world {
    history_pair entries[MOST_ENTRIES];
    size_t count;
    unsigned begun, ended; /* a bit for each operation */
    unsigned throughout[MOST_OPS], sometime[MOST_OPS];
    uint64_t removed[MOST_OPS];
    unsigned snapshots[MOST_OPS + 1]; /* by number: a bit for each pair that it has */
    unsigned opened, expired;         /* a bit for each number */
} world;

static unsigned pair_bit(history_pair pair)
{
    return 1u << (pair.key * VALUES + pair.value);
}

/* Without duplicates, an entry stays the same entry when its value changes. */
static unsigned entry_bit(const history *h, history_pair pair)
{
    return pair_bit(h->duplicates ? pair : (history_pair){pair.key, 0});
}

static bool in_range(const history *h, const history_op *op, history_pair pair)
{
    return reference_reaches(&(reference){.duplicates = h->duplicates}, op, pair);
}

static void observe(const history *h, world *w)
{
    unsigned entries = 0, pairs = 0;
    for (size_t i = 0; i < w->count; i++) {
        entries |= entry_bit(h, w->entries[i]);
        pairs |= pair_bit(w->entries[i]);
    }
    for (size_t i = 0; i < h->op_count; i++) {
        bool begun = w->begun >> i & 1;
        w->throughout[i] = begun ? w->throughout[i] & entries : entries;
        w->sometime[i] = begun ? w->sometime[i] | pairs : pairs;
    }
}

static bool comes_before(const history *h, const history_op *op, history_pair a, history_pair b)
{
    reference order = {.duplicates = h->duplicates};
    return op->kind == HISTORY_RCURSOR ? reference_before(&order, b, a)
                                       : reference_before(&order, a, b);
}

static bool may_end(const history *h, const world *w, size_t index)
{
    const history_op *op = &h->ops[index];
    size_t count = op->pair_count;
    if (op->outcome == HISTORY_NUMBER && op->number != w->removed[index])
        return false;
    if (is_cursor(op) && op->outcome == HISTORY_UNKNOWN)
        return true;
    if (op->limited && count > op->limit)
        return false;

    unsigned given = 0;
    history_pair last = {0};
    for (size_t i = 0; i < count; i++) {
        history_pair pair = h->pairs[op->first_pair + i];
        if (!in_range(h, op, pair) || !(w->sometime[index] & pair_bit(pair)) ||
            (i > 0 && !comes_before(h, op, last, pair)))
            return false;
        given |= entry_bit(h, pair);
        last = pair;
    }
    for (uint64_t bit = 0; bit < MOST_ENTRIES; bit++) {
        history_pair pair = {bit / VALUES, bit % VALUES};
        bool reached =
            !op->limited || count < op->limit || (count > 0 && comes_before(h, op, pair, last));
        if (in_range(h, op, pair) && reached && (w->throughout[index] & ~given) >> bit & 1)
            return false;
    }
    return true;
}

static bool same_result(const history_op *a, const history_op *b)
{
    return a->outcome == b->outcome && (a->outcome != HISTORY_NUMBER || a->number == b->number);
}

static bool run_batch(const history *h, world *w, const history_op *op)
{
    history_op real = *op, steps[MOST_STEPS];
    memcpy(steps, &h->steps[op->first_step], op->step_count * sizeof *steps);
    reference map = {h->duplicates, w->entries, w->count};
    reference_apply(&map, &real, steps);
    w->count = map.count;
    for (size_t i = 0; op->outcome == HISTORY_OK && i < op->step_count; i++) {
        if (!same_result(&steps[i], &h->steps[op->first_step + i]))
            return false;
    }
    return op->outcome == HISTORY_UNKNOWN || same_result(&real, op);
}

static bool run_atomic(const history *h, world *w, const history_op *op)
{
    if (op->kind == HISTORY_APPLY)
        return run_batch(h, w, op);
    history_pair recorded[MOST_ENTRIES] = {0}, pairs[MOST_ENTRIES];
    for (size_t i = 0; i < op->pair_count; i++)
        recorded[i] = h->pairs[op->first_pair + i];
    memcpy(pairs, recorded, sizeof pairs);
    reference map = {h->duplicates, w->entries, w->count};
    history_op real = *op;
    reference_run(&map, &real, pairs);
    w->count = map.count;

    if (op->outcome == HISTORY_UNKNOWN || op->kind == HISTORY_ESTIMATE)
        return true;
    if (op->kind == HISTORY_CAS && op->outcome == HISTORY_NO)
        return real.outcome != HISTORY_OK;
    bool is_complete =
        real.pair_count == op->pair_count || (op->expired && real.pair_count > op->pair_count);
    return same_result(&real, op) && is_complete &&
           memcmp(pairs, recorded, op->pair_count * sizeof *pairs) == 0;
}

/* A snapshot is a copy. A read that ends in expired does all but that here. */
static bool run_on_snapshot(const history *h, world *w, const history_op *op)
{
    unsigned bit = 1u << op->snapshot, *pairs = &w->snapshots[op->snapshot];
    if (op->kind == HISTORY_SNAPSHOT) {
        w->opened |= bit;
        for (size_t i = 0; i < w->count; i++)
            *pairs |= pair_bit(w->entries[i]);
    }
    if (op->kind == HISTORY_SNAPSHOT || op->kind == HISTORY_CLOSE || op->outcome == HISTORY_UNKNOWN)
        return true;
    if (!(w->opened & bit) || ((w->expired & bit) && !(op->limited && op->limit == 0)))
        return false;
    world copy = {0};
    for (uint64_t i = 0; i < MOST_ENTRIES; i++) {
        if (*pairs >> i & 1)
            copy.entries[copy.count++] = (history_pair){i / VALUES, i % VALUES};
    }
    return run_atomic(h, &copy, op);
}

static bool can_finish(const history *h, world w);

static bool can_finish_on_snapshot(const history *h, world w, size_t index)
{
    const history_op *op = &h->ops[index];
    bool has_begun = w.begun >> index & 1;
    w.begun |= 1u << index;
    if (has_begun)
        w.expired |= 1u << op->snapshot;
    if (has_begun || !op->expired)
        w.ended |= 1u << index;
    return (has_begun || run_on_snapshot(h, &w, op)) && can_finish(h, w);
}

/* Tries every next step of one operation. */
static bool can_finish_after(const history *h, world w, size_t index)
{
    const history_op *op = &h->ops[index];
    if (op->snapshot)
        return can_finish_on_snapshot(h, w, index);
    bool lasts = is_cursor(op) || op->kind == HISTORY_REMOVE_RANGE;
    if (lasts && !(w.begun >> index & 1)) {
        w.begun |= 1u << index;
        return can_finish(h, w);
    }
    bool may_remove = op->kind == HISTORY_REMOVE_RANGE &&
                      (op->outcome == HISTORY_UNKNOWN || w.removed[index] < op->number);
    for (size_t i = 0; may_remove && i < w.count; i++) {
        world next = w;
        reference_erase(&(reference){h->duplicates, next.entries, next.count--}, i);
        next.removed[index]++;
        if (in_range(h, op, w.entries[i]) && can_finish(h, next))
            return true;
    }
    w.ended |= 1u << index;
    return (lasts ? may_end(h, &w, index) : run_atomic(h, &w, op)) && can_finish(h, w);
}

static bool can_finish(const history *h, world w)
{
    observe(h, &w);
    uint64_t first_return = HISTORY_NEVER;
    for (size_t i = 0; i < h->op_count; i++) {
        if (!(w.ended >> i & 1) && h->ops[i].ret < first_return)
            first_return = h->ops[i].ret;
    }
    if (first_return == HISTORY_NEVER)
        return true;
    for (size_t i = 0; i < h->op_count; i++) {
        if (!(w.ended >> i & 1) && h->ops[i].call <= first_return && can_finish_after(h, w, i))
            return true;
    }
    return false;
}

/* ---- Histories to disagree about ---- */

static history_pair random_pair(uint64_t *random)
{
    uint64_t bit = random_below(random, MOST_ENTRIES);
    return (history_pair){bit / VALUES, bit % VALUES};
}

static const char *add_batch(history *h, const history *from, const history_op *op,
                             uint64_t *random)
{
    history_op steps[MOST_STEPS];
    memcpy(steps, &from->steps[op->first_step], op->step_count * sizeof *steps);
    if (random_below(random, 8) == 0) {
        history_op *step = &steps[random_below(random, op->step_count)];
        step->outcome = (history_outcome)(HISTORY_OK + random_below(random, 4));
        step->number = random_below(random, VALUES);
    }
    return history_add_batch(h, op, steps, op->step_count);
}

/* Adds the operation, sometimes with another result or other times. */
static void add_altered(history *h, const history *from, history_op op, uint64_t *random)
{
    history_pair pairs[MOST_ENTRIES + 1];
    size_t count = op.pair_count;
    for (size_t i = 0; i < count; i++)
        pairs[i] = from->pairs[op.first_pair + i];

    /* Only an open's times change, since its reads need it. */
    bool opens = op.kind == HISTORY_SNAPSHOT;
    switch (opens ? 8 + random_below(random, 4) : random_below(random, 24)) {
    case 0:
    case 1:
        op.outcome = HISTORY_UNKNOWN;
        count = op.kind == HISTORY_LOAD ? count : 0;
        op.ret = random_below(random, 2) ? op.ret : HISTORY_NEVER;
        break;
    case 2:
        op.ret = HISTORY_NEVER;
        break;
    case 3:
    case 4:
        op.outcome = (history_outcome)random_below(random, HISTORY_PAIRS);
        /* fall through */
    case 5:
        op.number = random_below(random, VALUES);
        break;
    case 6:
        op.outcome = HISTORY_PAIRS;
        pairs[count++] = random_pair(random);
        break;
    case 7:
        if (count > 0)
            pairs[0] = random_below(random, 2) ? pairs[--count] : random_pair(random);
        break;
    case 8:
        op.ret = op.call;
        break;
    case 9:
        op.call = op.ret;
        break;
    case 10:
    case 11:
        op.expired ^= op.snapshot && !opens;
        break;
    default:
        break;
    }
    /* An alteration that makes no sense for the kind loses the operation: one more alteration. */
    REQUIRE((op.step_count ? add_batch(h, from, &op, random) : history_add(h, &op, pairs, count)) !=
            history_no_memory);
}

static void make_history(history *h, uint64_t seed)
{
    uint64_t random = seed;
    workload w = {.seed = seed, .time_slice = 3, .cores = 2};
    w.threads = 2 + (unsigned)random_below(&random, 3);
    w.operations = 3 + random_below(&random, MOST_OPS - 2);
    w.keys = 1 + random_below(&random, KEYS);
    w.values = 1 + random_below(&random, VALUES);
    w.duplicates = random_below(&random, 3) == 0;
    /* A few kinds at a time, so that each pair of them meets often. */
    w.kinds = KIND(INSERT);
    for (uint64_t n = 2 + random_below(&random, 4); n > 0; n--)
        w.kinds |= 1u << random_below(&random, CALL_KINDS);
    if (seed % 4 == 1)
        w.kinds |= KIND(APPLY);
    if (seed % 4 == 2) /* it takes several calls to get anything from a snapshot */
        w.kinds =
            (w.kinds & (KIND(APPLY) | (uint32_t)(random >> 32))) | KIND(SNAPSHOT) | KIND(CLOSE);

    history correct = {0};
    simulate(&w, &correct);
    REQUIRE(history_check(&correct, NULL, NULL) == HISTORY_LINEARIZABLE);
    history_clear(h);
    h->duplicates = w.duplicates;
    uint64_t tick = 1 + random_below(&random, 4); /* a coarse clock makes ties */
    for (size_t i = 0; i < correct.op_count; i++) {
        correct.ops[i].call /= tick;
        correct.ops[i].ret /= tick;
        add_altered(h, &correct, correct.ops[i], &random);
    }
    history_free(&correct);
}

/* The history with the results that loose_ranges ignores taken away. */
static history loosened(const history *h)
{
    history loose = {.duplicates = h->duplicates};
    REQUIRE(history_join(&loose, h) == NULL);
    for (history_op *op = loose.ops; op < loose.ops + loose.op_count; op++) {
        bool refused =
            (op->kind == HISTORY_INSERT || op->kind == HISTORY_LOAD) && op->outcome == HISTORY_NO;
        bool is_mismatch = op->kind == HISTORY_APPLY && op->outcome == HISTORY_NUMBER;
        if (refused || is_mismatch || op->kind == HISTORY_COUNT)
            *op = (history_op){.kind = HISTORY_GET};
        else if (op->kind == HISTORY_REMOVE_RANGE && op->number > 0)
            op->outcome = HISTORY_UNKNOWN;
    }
    for (size_t i = 0; i < loose.step_count; i++) {
        if (loose.steps[i].kind == HISTORY_INSERT && loose.steps[i].outcome == HISTORY_NO)
            loose.steps[i] =
                (history_op){.kind = HISTORY_GET, .key = KEYS, .outcome = HISTORY_NONE};
    }
    return loose;
}

/* A loose check raises no false alarm, and misses nothing but what it says that it leaves out. */
static void check_loosely(const history *h, history_verdict right)
{
    history_report report;
    if (history_check(h, &(history_budget){.loose_ranges = true}, &report) == right)
        return;
    REQUIRE(report.verdict == HISTORY_LINEARIZABLE && report.was_loose);
    history loose = loosened(h);
    REQUIRE(can_finish(&loose, (world){0}));
    history_free(&loose);
}

int main(int argc, char **argv)
{
    uint64_t total = argc > 1 ? strtoull(argv[1], NULL, 10) : 20000, violations = 0;
    uint64_t stuck_on[CALL_KINDS] = {0};
    history h = {0};
    for (uint64_t seed = 0; seed < total; seed++) {
        make_history(&h, seed);
        history_report report;
        history_verdict right =
            can_finish(&h, (world){0}) ? HISTORY_LINEARIZABLE : HISTORY_VIOLATION;
        if (history_check(&h, NULL, &report) != right) {
            fprintf(stderr, "seed %ju: brute force gives %d\n", (uintmax_t)seed, right);
            history_write(&h, stderr);
        }
        REQUIRE(report.verdict == right);
        check_loosely(&h, right);
        REQUIRE((report.culprit_count > 0) == (right == HISTORY_VIOLATION));
        if (right == HISTORY_VIOLATION) {
            violations++;
            stuck_on[h.ops[report.stuck].snapshot ? HISTORY_SNAPSHOT : h.ops[report.stuck].kind]++;
        }
    }
    history_free(&h);
    for (int kind = 0; kind < CALL_KINDS; kind++)
        REQUIRE((stuck_on[kind] == 0) == (kind == HISTORY_ESTIMATE || kind == HISTORY_CLOSE));
    REQUIRE(violations > total / 10 && violations < total - total / 10);
    printf("agreed on %ju histories, %ju of them violations\n", (uintmax_t)total,
           (uintmax_t)violations);
    return EXIT_SUCCESS;
}
