#include "watch.h"

#include "chunks.h"
#include "events.h"
#include "failure.h"
#include "node/node.h"

#include <inttypes.h>

typedef struct holder {
    chunk *awaited;
    chunk *dropping;     /* held until the releasing step, which comes next */
    unsigned overtakers; /* readers inside the leaves that it holds exclusively */
    bool awaits_exclusively;
} holder;

static holder holders[MAX_THREADS + 1];

static chunk *live_node(const void *n)
{
    chunk *b = chunk_at(n);
    if (!b || chunk_bytes(b) != n)
        fail("use after free", "thread %d latches what is not a node", running);
    if (b->freed)
        fail("use after free", "thread %d latches node %td, which is freed", running, b - chunks);
    return b;
}

/* ---- Shadows: each node as its last writer left it ---- */

static void take_shadow(chunk *b)
{
    b->is_node = true;
    memcpy(chunk_shadow(b), chunk_bytes(b), b->size);
}

static void check_shadow(chunk *b)
{
    _Static_assert(offsetof(node, latch) == 0, "all that the latch guards comes after it");
    if (!b->is_node)
        take_shadow(b);
    else if (memcmp((char *)chunk_shadow(b) + sizeof(latch), (char *)chunk_bytes(b) + sizeof(latch),
                    b->size - sizeof(latch)) != 0)
        fail("unlatched write", "thread %d finds node %td not as its last writer released it",
             running, b - chunks);
}

/* ---- Holds ---- */

void watch_await(const void *n, bool exclusive)
{
    holders[running].awaited = live_node(n);
    holders[running].awaits_exclusively = exclusive;
}

static bool is_leaf_chunk(const chunk *b)
{
    return b && is_leaf(chunk_bytes(b));
}

void watch_hold(const void *n, bool exclusive)
{
    chunk *b = live_node(n);
    events_note_hold(is_leaf(n));
    if (tracing && running != DIRECTOR)
        printf("       %*s  holds %s%s\n", 4 * running, "", watch_name(n),
               exclusive ? " exclusively" : "");
    if (b->writer != NOBODY) {
        holder *writer = &holders[b->writer];
        if (exclusive || !is_leaf_chunk(b) || !is_leaf_chunk(writer->awaited))
            fail("exclusion", "thread %d enters node %td, which thread %d holds exclusively",
                 running, b - chunks, b->writer);
        writer->overtakers++;
    }
    if (exclusive && b->readers > 0)
        fail("exclusion", "thread %d takes node %td exclusively with a reader inside", running,
             b - chunks);
    if (holders[running].overtakers > 0)
        fail("exclusion", "thread %d goes on while a scan that overtook it is inside", running);

    check_shadow(b);
    holders[running].awaited = NULL;
    if (exclusive)
        b->writer = (int8_t)running;
    else
        b->readers++;
}

void watch_drop(const void *n)
{
    holders[running].dropping = live_node(n);
}

static void finish_drop(chunk *b)
{
    if (b->writer == running) {
        take_shadow(b);
        b->writer = NOBODY;
        return;
    }
    check_shadow(b);
    b->readers--;
    if (b->writer != NOBODY)
        holders[b->writer].overtakers--;
}

void watch_step(const void *address, const char *site)
{
    const chunk *touched = chunk_at(address);
    if (touched && touched->freed)
        fail("use after free", "thread %d touches freed node %td in %s", running, touched - chunks,
             site);
    if (holders[running].dropping)
        finish_drop(holders[running].dropping);
    holders[running].dropping = NULL;
}

void watch_check_idle(crab_tree *tree)
{
    const uint64_t busy = LATCH_READERS | LATCH_WRITER | LATCH_AJAR | LATCH_RESERVED;
    for (const chunk *b = chunks, *end = b + chunks_count(); b < end; b++) {
        if (!b->is_node || b->freed)
            continue;
        latch *l = &((node *)chunk_bytes(b))->latch;
        if ((l->word & busy) || l->next_ticket != l->serving || l->overtakes != 0)
            fail("latch not idle", "node %td: word %#" PRIx64 ", %u tickets out, %u overtakes",
                 b - chunks, (uint64_t)l->word, l->next_ticket - l->serving,
                 (unsigned)l->overtakes);
    }
    if (tree->latches.starved != 0)
        fail("latch not idle", "a writer still counts as starved");
}

/* ---- Reports ---- */

const char *watch_name(const void *address)
{
    static char name[32];
    const chunk *b = chunk_at(address);
    if (!b)
        return "the slots";
    if (b == chunks)
        return "the tree";
    const char *kind = b->freed ? "freed node" : is_leaf_chunk(b) ? "leaf" : "inner node";
    snprintf(name, sizeof name, "%s %td", kind, b - chunks);
    return name;
}

void watch_describe(char *text, size_t size, thread_set threads)
{
    FILE *out = fmemopen(text, size, "w");
    if (!out)
        give_up("out of memory");
    for (; threads; threads &= threads - 1) {
        int thread = __builtin_ctz(threads);
        const holder *h = &holders[thread];
        fprintf(out, "\n  thread %d awaits %s%s", thread,
                h->awaited ? watch_name(chunk_bytes(h->awaited)) : "the starved writers",
                h->awaited && h->awaits_exclusively ? " exclusively" : "");
        for (const chunk *b = chunks; b < chunks + chunks_count(); b++)
            if (b->writer == thread)
                fprintf(out, ", holds %s exclusively", watch_name(chunk_bytes(b)));
    }
    for (const chunk *b = chunks; b < chunks + chunks_count(); b++)
        if (b->readers > 0)
            fprintf(out, "\n  readers in %s: %u", watch_name(chunk_bytes(b)), b->readers);
    fclose(out);
    text[size - 1] = '\0';
}
