/* The backtracking loop and its memo. */
#include "search.h"

#include <stdlib.h>

static fingerprint *memo_slot(fingerprint *slots, size_t capacity, fingerprint print)
{
    for (size_t i = print.high;; i++) {
        fingerprint *slot = &slots[i & (capacity - 1)];
        if (slot->low == 0 || (slot->low == print.low && slot->high == print.high))
            return slot;
    }
}

static void memo_clear(search *s)
{
    meter_free(&s->meter, s->memo, s->memo_capacity, sizeof *s->memo);
    s->memo = NULL;
    s->memo_count = s->memo_capacity = 0;
}

static bool memo_grow(search *s)
{
    size_t capacity = s->memo_capacity ? 2 * s->memo_capacity : 16;
    fingerprint *slots = meter_allocate(&s->meter, capacity, sizeof *slots);
    if (!slots)
        return false;
    for (size_t i = 0; i < s->memo_capacity; i++) {
        if (s->memo[i].low != 0)
            *memo_slot(slots, capacity, s->memo[i]) = s->memo[i];
    }
    meter_free(&s->meter, s->memo, s->memo_capacity, sizeof *s->memo);
    s->memo = slots;
    s->memo_capacity = capacity;
    return true;
}

/* Notes the state, and says whether it is new. Two states with one print could only hide an order,
 * never invent one, and the odds of that are 2^-127 for each pair. */
static bool is_first_visit(search *s)
{
    if (s->memo_count >= s->memo_capacity / 4 * 3 && !memo_grow(s))
        return false;
    fingerprint print = {s->map.print.low ^ s->pending_print.low,
                         s->map.print.high ^ s->pending_print.high};
    fingerprint_toggle(&print, NO_CELL, s->admitted);
    print.low |= 1;

    fingerprint *slot = memo_slot(s->memo, s->memo_capacity, print);
    if (slot->low != 0)
        return false;
    *slot = print;
    s->memo_count++;
    return true;
}

/* Goes back to the latest fork, whose next move is then on top. False if there is none. */
static bool backtrack(search *s)
{
    if (s->forks.count == 0)
        return false;
    const fork_point *f = &s->forks.at[s->forks.count - 1];
    while (s->trail.count > f->trail_count)
        tasks_undo(s);
    s->pending_print = f->pending_print;
    s->admitted = f->admitted;
    s->urgent = f->urgent;
    if (s->moves.count == f->first_move + 1)
        s->forks.count--;
    return true;
}

static void note_dead_end(search *s)
{
    uint64_t time = s->pending.at[s->urgent].ret;
    if (!s->has_dead_end || time > s->dead_end_time) {
        s->has_dead_end = true;
        s->dead_end_time = time;
        s->dead_end_moves = s->move_count;
    }
}

static void start(search *s, const step *steps, uint32_t count)
{
    s->steps = steps;
    s->step_count = count;
    s->admitted = 0;
    s->pending.count = s->trail.count = s->forks.count = s->moves.count = 0;
    s->pending_print = (fingerprint){0, 0};
    s->move_count = 0;
    s->has_dead_end = false;
    memo_clear(s);
}

bool search_run(search *s, const step *steps, uint32_t count, uint64_t give_up_at)
{
    start(s, steps, count);
    while (tasks_admit(s)) {
        size_t first = s->moves.count;
        moves_list(s);
        size_t choices = s->moves.count - first;

        if (choices == 0) {
            note_dead_end(s);
            if (s->move_count >= give_up_at)
                return false;
        } else if (choices > 1 && is_first_visit(s)) {
            fork_point f = {s->trail.count, first, s->admitted, s->urgent, s->pending_print};
            PUSH(&s->meter, s->forks, f);
        } else if (choices > 1) {
            s->moves.count = first;
        }
        if (s->meter.stopped || (s->moves.count == first && !backtrack(s)))
            return false;

        tasks_move(s, s->moves.at[--s->moves.count]);
        s->move_count++;
        meter_work(&s->meter, 1 + s->pending.count);
    }
    return !s->meter.stopped;
}

void search_free(search *s)
{
    free(s->fates.at);
    free(s->pending.at);
    free(s->trail.at);
    free(s->forks.at);
    free(s->moves.at);
    free(s->memo);
    free(s->bystanders.at);
    free(s->agenda.at);
}
