#include "script.h"

#include "random.h"
#include "support.h"

enum {
    /* A looping script touches far more than any cache holds, unless the index itself fits. */
    LOOP_OPS = 1 << 22,
    LOOP_OPS_PER_KEY = 32,
    RUN_LENGTH = 512, /* longer than any leaf, so removing a run forces merges */
    RUNS_IN_FLIGHT = 32
};

typedef struct writer {
    script *plan;
    rng random;
    zipf skew;
    uint32_t *order; /* every rank, shuffled: first those present at the start, then the spares */
    size_t present;
    size_t loop_ops; /* for each thread */
} writer;

static bool is_spare(size_t rank)
{
    return rank % SPARE_EVERY == SPARE_EVERY - 1;
}

bool script_may_lack(const script *plan, size_t rank)
{
    if (plan->run_length)
        return rank / plan->run_length % 2 == 0;
    return plan->work->insert && is_spare(rank);
}

/* Where a thread's share of n things begins. */
static size_t share(size_t n, unsigned thread, unsigned threads)
{
    return n * thread / threads;
}

static void reserve(stream *out, size_t capacity)
{
    *out = (stream){.capacity = capacity, .wave = 1, .batch = 1, .counted = true};
    out->ops = map_array(capacity, sizeof *out->ops);
}

static void emit(stream *out, op_kind kind, size_t rank, size_t length)
{
    out->ops[out->count++] = (op){.kind = kind, .rank = (uint32_t)rank, .length = (uint16_t)length};
}

static void shuffle_ranks(writer *w, bool with_spares)
{
    size_t n = w->plan->keys->shape.count, spares = with_spares ? n / SPARE_EVERY : 0;
    w->order = map_array(n, sizeof *w->order);
    w->present = n - spares;
    for (size_t rank = 0, front = 0, back = w->present; rank < n; rank++)
        w->order[with_spares && is_spare(rank) ? back++ : front++] = (uint32_t)rank;
    shuffle(&w->random, w->order, w->present);
    shuffle(&w->random, w->order + w->present, spares);
}

static void write_inserts(writer *w, stream *out, unsigned thread)
{
    size_t first = share(w->present, thread, w->plan->threads);
    size_t end = share(w->present, thread + 1, w->plan->threads);
    reserve(out, end - first);
    for (size_t i = first; i < end; i++)
        emit(out, OP_INSERT, w->order ? w->order[i] : i, 0);
}

/* A key that is there. The thread has inserted the first `inserted` of its spares. */
static uint32_t choose(writer *w, const uint32_t *spares, size_t inserted)
{
    if (w->plan->work->choice == CHOOSE_UNIFORM)
        return rng_below(&w->random, w->present);
    size_t place = zipf_next(&w->skew, &w->random);
    if (w->plan->work->choice == CHOOSE_ZIPF)
        return w->order[place]; /* scatters the popular keys */
    return place < inserted ? spares[inserted - 1 - place] : w->order[place - inserted];
}

static op_kind draw_kind(writer *w)
{
    const workload *work = w->plan->work;
    unsigned dice = rng_below(&w->random, 100), bound = 0;
    if (dice < (bound += work->update))
        return OP_UPDATE;
    if (dice < (bound += work->modify))
        return OP_MODIFY;
    if (dice < (bound += work->insert))
        return OP_INSERT;
    if (dice < bound + work->scan)
        return OP_SCAN;
    return w->plan->run_length ? OP_PROBE : OP_GET;
}

static void emit_drawn(writer *w, stream *out, op_kind kind, uint32_t rank)
{
    emit(out, kind, rank, kind == OP_SCAN ? 1 + rng_below(&w->random, SHORT_SCAN) : 0);
}

/* With inserts, the stream ends early if the thread runs out of spare keys. */
static void write_mix(writer *w, stream *out, unsigned thread)
{
    size_t all_spares = w->plan->keys->shape.count - w->present, inserted = 0;
    size_t first = share(all_spares, thread, w->plan->threads);
    size_t owned = share(all_spares, thread + 1, w->plan->threads) - first;
    const uint32_t *spares = owned ? w->order + w->present + first : NULL;
    reserve(out, w->loop_ops);
    while (out->count < w->loop_ops && (inserted < owned || !w->plan->work->insert)) {
        op_kind kind = draw_kind(w);
        bool inserts = kind == OP_INSERT && inserted < owned;
        emit_drawn(w, out, kind, inserts ? spares[inserted++] : choose(w, spares, inserted));
    }
}

static void emit_reads(writer *w, stream *out, size_t n)
{
    while (n--) {
        op_kind kind = draw_kind(w);
        emit_drawn(w, out, kind, rng_below(&w->random, w->present));
    }
}

/* A wave removes the keys of a few of the thread's own runs in random order, then puts them back in
 * another. Toggling keys at random would hardly ever split or merge a node. */
static void write_churn(writer *w, stream *out, unsigned thread, unsigned writers)
{
    size_t length = w->plan->run_length, reads = w->plan->work->reads_per_write;
    size_t all_runs = (w->present / length + 1) / 2;
    size_t owned = (all_runs + writers - 1 - thread) / writers;
    if (owned == 0) { /* more threads than keys */
        reserve(out, reads ? w->loop_ops : 0);
        emit_reads(w, out, out->capacity);
        return;
    }
    size_t runs = min_size(owned, max_size(RUNS_IN_FLIGHT / writers, 1)), keys = runs * length;
    size_t wave = 2 * keys * (1 + reads);
    reserve(out, max_size(w->loop_ops / wave, 1) * wave);
    out->wave = wave;

    uint32_t *own = map_array(owned, sizeof *own), ranks[RUNS_IN_FLIGHT * RUN_LENGTH];
    for (size_t i = 0; i < owned; i++)
        own[i] = (uint32_t)(2 * (i * writers + thread) * length);
    for (size_t next = owned; out->count < out->capacity; next += runs) {
        if (next + runs > owned) {
            shuffle(&w->random, own, owned);
            next = 0;
        }
        for (size_t i = 0; i < keys; i++)
            ranks[i] = own[next + i / length] + (uint32_t)(i % length);
        for (int back = 0; back < 2; back++) {
            shuffle(&w->random, ranks, keys);
            for (size_t i = 0; i < keys; i++) {
                emit(out, back ? OP_INSERT : OP_REMOVE, ranks[i], 0);
                emit_reads(w, out, reads);
            }
        }
    }
    unmap_array(own, owned, sizeof *own);
}

static void write_slow_calls(writer *w, stream *out, op_kind kind, size_t length)
{
    reserve(out, w->loop_ops / 16);
    out->slow = true;
    while (out->count < out->capacity)
        emit(out, kind, rng_below(&w->random, w->present), length);
}

/* The first half of the busy threads churn, and the rest read. */
static void write_halves(writer *w, stream *out, unsigned thread)
{
    pattern shape = w->plan->work->pattern;
    unsigned busy = w->plan->busy_threads, writers = busy / 2;
    if (thread < writers)
        write_churn(w, out, thread, writers);
    else if (thread == busy)
        write_slow_calls(w, out, OP_VISIT, 1);
    else if (shape == PATTERN_LOOKUPS_SEEN)
        write_mix(w, out, thread);
    else
        write_slow_calls(w, out, OP_SCAN, LONG_SCAN);
    out->counted = thread < busy && (thread < writers) == (shape == PATTERN_WRITES_SEEN);
}

static void emit_transfer(stream *out, size_t from, size_t to)
{
    emit(out, OP_ACCOUNT, from, 0);
    emit(out, OP_ACCOUNT, to, 0);
}

static void note_gains(stream *out, size_t keys)
{
    int16_t *gains = map_array(keys, sizeof *gains);
    for (size_t i = 0; i < out->count; i++) {
        op *account = &out->ops[i];
        account->gain = gains[account->rank];
        gains[account->rank] = (int16_t)(account->gain + (i % 2 ? 1 : -1));
    }
    unmap_array(gains, keys, sizeof *gains);
}

/* Threads that know their balances take turns along the keys, and so share every leaf. The second
 * half pays back the first, so that the stream can loop. */
static void write_transfers(writer *w, stream *out, unsigned thread)
{
    size_t owners = w->plan->work->pattern == PATTERN_READ_TRANSFER ? 1 : w->plan->threads;
    size_t owned = w->present / owners, first = thread % owners;
    reserve(out, owned < 2 ? 0 : w->loop_ops);
    out->batch = 2;
    while (out->count < out->capacity / 2) {
        size_t from = rng_below(&w->random, owned), to = rng_below(&w->random, owned - 1);
        emit_transfer(out, first + from * owners, first + (to + (to >= from)) * owners);
    }
    for (size_t i = 0; out->count < out->capacity; i += 2)
        emit_transfer(out, out->ops[i + 1].rank, out->ops[i].rank);
    note_gains(out, w->present);
}

static void write_stream(writer *w, stream *out, unsigned thread)
{
    pattern shape = w->plan->work->pattern;
    switch (shape) {
    case PATTERN_SHUFFLED:
    case PATTERN_ASCENDING:
        write_inserts(w, out, thread);
        break;
    case PATTERN_BULK:
        write_inserts(w, out, thread);
        out->batch = out->count;
        out->values = map_array(out->count, sizeof *out->values);
        for (size_t rank = 0; rank < out->count; rank++)
            out->values[rank] = value_for(rank, 0);
        break;
    case PATTERN_COUNTER:
    case PATTERN_QUEUE:
    case PATTERN_HOT_COUNTER:
        reserve(out, 0); /* hotspot.c makes these calls */
        out->wave = shape == PATTERN_QUEUE ? 2 : 1;
        break;
    case PATTERN_HOLD:
        write_slow_calls(w, out, OP_GET, 0);
        break;
    case PATTERN_MIX:
    case PATTERN_BATCHES:
        write_mix(w, out, thread);
        out->batch = shape == PATTERN_BATCHES ? BATCH : 1;
        break;
    case PATTERN_TRANSFER:
    case PATTERN_TWO_PUTS:
    case PATTERN_READ_TRANSFER:
        write_transfers(w, out, thread);
        break;
    case PATTERN_CHURN:
        write_churn(w, out, thread, w->plan->threads);
        break;
    case PATTERN_SCANS_SEEN:
    case PATTERN_WRITES_SEEN:
    case PATTERN_LOOKUPS_SEEN:
        write_halves(w, out, thread);
        break;
    }
    if (shape == PATTERN_BULK || shape == PATTERN_BATCHES)
        out->keys = map_array(out->count, sizeof *out->keys);
}

static void copy_keys(stream *out, const keyset *keys)
{
    for (size_t i = 0; i < out->count; i++)
        out->ops[i].key = keyset_key(keys, out->ops[i].rank);
    if (keys->shape.kind == CRAB_KEY_BYTES) {
        for (size_t i = 0; i < out->count; i++)
            out->text_size += out->ops[i].key.size;
        out->text_size += 64; /* some indexes read a key by whole words */
        char *next = out->text = map_array(out->text_size, 1);
        for (size_t i = 0; i < out->count; i++) {
            crab_key *key = &out->ops[i].key;
            if (i + 16 < out->count)
                __builtin_prefetch(out->ops[i + 16].key.data);
            key->data = memcpy(next, key->data, key->size);
            next += key->size;
        }
    }
    for (size_t i = 0; out->keys && i < out->count; i++)
        out->keys[i] = out->ops[i].key;
}

static script prepare(const workload *work, const keyset *keys, unsigned threads, uint64_t seed,
                      bool with_spares)
{
    size_t n = keys->shape.count;
    script plan = {.work = work, .keys = keys, .rate = work->rate};
    plan.busy_threads =
        work->pattern == PATTERN_BULK || work->pattern == PATTERN_HOLD ? 1 : threads;
    plan.threads = plan.busy_threads + work->visitor;
    plan.streams = map_array(plan.threads, sizeof *plan.streams);
    if (work->pattern >= PATTERN_CHURN)
        plan.run_length = max_size(min_size(RUN_LENGTH, n / 2 / threads), 1);

    writer w = {.plan = &plan, .random = {~seed}, .present = n};
    size_t loop_ops = min_size(LOOP_OPS, n * LOOP_OPS_PER_KEY);
    /* Very long keys shorten the loop, which keeps its text to a few gigabytes. */
    loop_ops = min_size(loop_ops, (size_t)LOOP_OPS * 1024 / keys->shape.longest);
    w.loop_ops = (loop_ops / threads / BATCH + 1) * BATCH;
    if (work->pattern == PATTERN_SHUFFLED || work->choice != CHOOSE_UNIFORM)
        shuffle_ranks(&w, with_spares);
    w.skew = zipf_over(w.present);
    for (unsigned thread = 0; thread < plan.threads; thread++) {
        write_stream(&w, &plan.streams[thread], thread);
        copy_keys(&plan.streams[thread], keys);
    }
    unmap_array(w.order, n, sizeof *w.order);
    return plan;
}

script script_prepare(const workload *work, const keyset *keys, unsigned threads, uint64_t seed)
{
    /* Each workload has its own seed, so that the popular keys are not the first ones loaded. */
    seed += (uint64_t)(work - workloads) << 32;
    return prepare(work, keys, threads, seed, work->insert != 0);
}

script script_prepare_start(start_state state, const keyset *keys, unsigned threads, uint64_t seed)
{
    return prepare(workload_named("load"), keys, threads, seed, state == START_WITHOUT_SPARES);
}

void script_free(script *plan)
{
    for (unsigned thread = 0; thread < plan->threads; thread++) {
        stream *old = &plan->streams[thread];
        unmap_array(old->ops, old->capacity, sizeof *old->ops);
        unmap_array(old->text, old->text_size, 1);
        unmap_array(old->keys, old->count, sizeof *old->keys);
        unmap_array(old->values, old->count, sizeof *old->values);
    }
    unmap_array(plan->streams, plan->threads, sizeof *plan->streams);
    *plan = (script){0};
}
