#include "latch_rig.h"

#include <stdlib.h>

rig *rig_open(bool biased)
{
    rig *r = aligned_alloc(_Alignof(rig), sizeof *r);
    REQUIRE(r != NULL);
    memset(r, 0, sizeof *r);
    latch_init(&r->latch, biased);
    REQUIRE_EQ(rig_is_biased(r), biased);
    return r;
}

void rig_close(rig *r)
{
    REQUIRE_EQ(latch_peek(&r->latch) & (LATCH_READERS | LATCH_WRITER | LATCH_AJAR | LATCH_RESERVED),
               0);
    REQUIRE_EQ(PEEK(r->group.starved), 0);
    rig_drop(r, AS_WRITER, rig_take(r, AS_WRITER)); /* which a slot left behind would stop */
    latch_destroy(&r->latch);
    free(r);
}

uint64_t rig_counted(rig *r, counter which)
{
    return counter_read(&r->group.counters, which);
}

bool rig_is_biased(rig *r)
{
    return latch_peek(&r->latch) & LATCH_BIASED;
}

latch_user rig_user(rig *r)
{
    if (!this_thread.enrolled)
        slots_enrol();
    REQUIRE(this_thread.slots != NULL);
    return (latch_user){.group = &r->group, .slots = this_thread.slots};
}

latch_hold rig_take(rig *r, manner how)
{
    static const int slots[] = {[BY_COUNT] = NO_SLOT, [BY_SLOT] = 0, [BY_FAR_SLOT] = ALL_SLOTS - 1};
    latch_user user = rig_user(r);
    latch_hold hold = NO_SLOT;
    if (how == BY_FAR_SLOT)
        slots_set_wide(user.slots, true);
    if (how == AS_WRITER)
        latch_exclusive(&r->latch, &user);
    else if (how == BY_OVERTAKING)
        latch_overtake(&r->latch, &user);
    else
        hold = latch_shared(&r->latch, &user, slots[how]);
    REQUIRE_EQ(r->guarded[0], r->guarded[1]);
    if (how == AS_WRITER)
        r->guarded[0]++;
    return hold;
}

void rig_drop(rig *r, manner how, latch_hold hold)
{
    latch_user user = rig_user(r);
    if (how == AS_WRITER) {
        r->guarded[1]++;
        latch_release_exclusive(&r->latch);
        return;
    }
    REQUIRE_EQ(r->guarded[0], r->guarded[1]);
    latch_release_shared(&r->latch, &user, hold);
    if (how == BY_FAR_SLOT)
        slots_set_wide(user.slots, false);
}

static void pass_through(worker *self)
{
    rig *r = self->shared;
    latch_hold hold = rig_take(r, (manner)self->index);
    BUMP(r->entries, 1);
    rig_drop(r, (manner)self->index, hold);
}

worker *start_passing(rig *r, manner how)
{
    return start_worker(pass_through, r, how);
}

static void hold_until_the_gate_opens(worker *self)
{
    rig *r = self->shared;
    latch_hold hold = rig_take(r, (manner)self->index);
    gate_arm(&r->gate, 0);
    pause_point();
    rig_drop(r, (manner)self->index, hold);
}

worker *start_holding(rig *r, manner how)
{
    worker *holder = start_worker(hold_until_the_gate_opens, r, how);
    REQUIRE(gate_reached(&r->gate, holder));
    return holder;
}
