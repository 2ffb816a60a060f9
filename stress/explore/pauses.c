#include "pauses.h"

#include "events.h"
#include "failure.h"
#include "watch.h"

static thread_set looking_up;

void pauses_note_call(bool is_lookup)
{
    looking_up = (looking_up & ~(1U << running)) | (thread_set)is_lookup << running;
}

/* A scan keeps its leaves while it waits, and a writer that waits in order stays pending. */
static bool has_cause_to_wait(int thread, thread_set paused)
{
    const chunk *b = watch_awaited(thread);
    if (!b || !watch_is_leaf(b))
        return false;
    if (b->holders[LATCH_EXCLUSIVE] & paused)
        return true;
    return !(looking_up & 1U << thread) && (b->holders[LATCH_SCAN] || events_waited_in_order());
}

static _Noreturn void report(const char *what, thread_set threads)
{
    char text[512];
    watch_describe(text, sizeof text, threads);
    fail("held up", "while a callback is paused, %s%s", what, text);
}

void pauses_check(thread_set paused, thread_set waiting, thread_set bystanders)
{
    for (const chunk *b = chunks; b < chunks + chunks_count(); b++)
        if (chunk_is_held(b) && !watch_is_leaf(b))
            report("an inner node or the list of snapshots is held", paused | waiting);
    if (waiting & bystanders)
        report("a bystander waits", paused | waiting);
    for (thread_set rest = waiting; rest; rest &= rest - 1)
        if (!has_cause_to_wait(__builtin_ctz(rest), paused))
            report("a call waits without cause", paused | waiting);
}
