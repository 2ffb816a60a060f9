#include "strategy.h"

#include "failure.h"

#include <ctype.h>
#include <stdlib.h>

static int first_of(thread_set threads)
{
    return __builtin_ctz(threads);
}

static int without_preempting(thread_set ready, int current)
{
    return current != NOBODY ? current : first_of(ready);
}

/* ---- Exhaustive ---- */

typedef struct choice {
    uint8_t ready, untried, taken;
} choice;

static struct {
    choice path[MAX_STEPS + 1];
    unsigned length, at;
    unsigned bound, preemptions;
} search;

static int choose_exhaustively(thread_set ready, int current)
{
    choice *c = &search.path[search.at++];
    if (search.at > search.length) {
        int taken = without_preempting(ready, current);
        bool may_differ = current == NOBODY || search.preemptions < search.bound;
        *c = (choice){(uint8_t)ready, may_differ ? (uint8_t)(ready & ~(1U << taken)) : 0,
                      (uint8_t)taken};
        search.length++;
    } else if (c->ready != ready) {
        fail("nondeterminism", "the same choices led to other threads being ready");
    }
    search.preemptions += current != NOBODY && c->taken != current;
    return c->taken;
}

strategy *exhaustive_start(unsigned preemptions)
{
    search.length = search.at = search.preemptions = 0;
    search.bound = preemptions;
    return choose_exhaustively;
}

bool exhaustive_advance(void)
{
    if (search.at < search.length)
        fail("nondeterminism", "the same choices led to a shorter schedule");
    while (search.length > 0 && !search.path[search.length - 1].untried)
        search.length--;
    if (search.length == 0)
        return false;
    choice *c = &search.path[search.length - 1];
    c->taken = (uint8_t)first_of(c->untried);
    c->untried &= c->untried - 1;
    search.at = search.preemptions = 0;
    return true;
}

/* ---- Random priorities ---- */

static struct {
    int of[MAX_THREADS], lowest;
    unsigned drop_at[MAX_DROPS], drops, step;
    generator *random;
} priority;

static int choose_by_priority(thread_set ready, int current)
{
    if (ready & 1U << MISS)
        return random_bits(priority.random) % 3 == 0 ? MISS : first_of(ready);
    for (unsigned i = 0; current != NOBODY && i < priority.drops; i++)
        if (priority.drop_at[i] == priority.step)
            priority.of[current] = --priority.lowest;
    priority.step++;
    int best = first_of(ready);
    for (; ready; ready &= ready - 1)
        if (priority.of[first_of(ready)] > priority.of[best])
            best = first_of(ready);
    return best;
}

strategy *priorities_start(generator *random, unsigned drops, unsigned steps)
{
    for (int i = 0; i < MAX_THREADS; i++) {
        uint64_t other = random_bits(random) % (i + 1);
        priority.of[i] = priority.of[other];
        priority.of[other] = i;
    }
    for (unsigned i = 0; i < drops; i++)
        priority.drop_at[i] = (unsigned)(random_bits(random) % steps);
    priority.random = random;
    priority.drops = drops;
    priority.step = 0;
    priority.lowest = 0;
    return choose_by_priority;
}

/* ---- Replay ---- */

static struct {
    uint8_t threads[MAX_STEPS];
    unsigned length, at;
} script;

static int choose_by_script(thread_set ready, int current)
{
    if (script.at == script.length)
        return without_preempting(ready, current);
    int thread = script.threads[script.at++];
    if (thread == MISS && !(ready & 1U << MISS))
        give_up("the schedule does not fit: no load can miss a store at step %u", script.at);
    if (!(ready & 1U << thread))
        give_up("the schedule does not fit: thread %d cannot take step %u", thread, script.at);
    return thread;
}

strategy *replay_start(const char *text)
{
    script.length = script.at = 0;
    for (char *end;; text = end + 1) {
        bool is_thread = text[0] >= '0' && text[0] < '0' + MAX_THREADS;
        int thread = is_thread ? text[0] - '0' : MISS;
        if ((!is_thread && text[0] != 'm') || text[1] != 'x' || !isdigit((unsigned char)text[2]))
            return NULL;
        unsigned long steps = strtoul(text + 2, &end, 10);
        if (steps > MAX_STEPS - script.length)
            return NULL;
        while (steps-- > 0)
            script.threads[script.length++] = (uint8_t)thread;
        if (*end != ',')
            return *end ? NULL : choose_by_script;
    }
}
