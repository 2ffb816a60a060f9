#include "latch_rig.h"

#include <stdlib.h>

rig *rig_open(flavour kind)
{
    rig *r = aligned_alloc(_Alignof(rig), sizeof *r);
    REQUIRE(r != NULL);
    memset(r, 0, sizeof *r);
    latch_init(&r->latch, kind == BIASED);
    for (unsigned swaps = 0; kind == OPEN_TO_SWAPS && !rig_has(r, LATCH_SWAPS_OPEN); swaps++) {
        REQUIRE(swaps <= LATCH_RUN / LATCH_STEP);
        rig_pass(r, SWAP_BY_SLOT);
    }
    REQUIRE_EQ(rig_has(r, LATCH_BIASED) != 0, kind != UNBIASED);
    return r;
}

void rig_close(rig *r)
{
    REQUIRE_EQ(rig_has(r, LATCH_READERS | LATCH_WRITER | LATCH_RESERVED), 0);
    REQUIRE_EQ(PEEK(r->latch.serving), PEEK(r->latch.next_ticket));
    rig_pass(r, AS_WRITER); /* which a slot left behind would stop */
    latch_destroy(&r->latch);
    free(r);
}

uint64_t rig_counted(rig *r, counter which)
{
    return counter_read(&r->counters, which);
}

uint64_t rig_has(rig *r, uint64_t bits)
{
    return PEEK(r->latch.word) & bits;
}

void rig_await(rig *r, uint64_t bits)
{
    while (rig_has(r, bits) != bits)
        nap(50);
}

latch_mode mode_of(manner how)
{
    return how < SCAN_BY_COUNT   ? LATCH_LOOK
           : how < SWAP_BY_SLOT  ? LATCH_SCAN
           : how == SWAP_BY_SLOT ? LATCH_SWAP
                                 : LATCH_WRITE;
}

latch_user rig_user(rig *r)
{
    if (!this_thread.enrolled)
        slots_enrol();
    REQUIRE(this_thread.slots != NULL);
    if (!slots_are_listed(this_thread.slots))
        slots_relist(this_thread.slots);
    return (latch_user){&r->counters, this_thread.slots, NULL};
}

static visit enter(rig *r, manner how, bool waits)
{
    latch_user user = rig_user(r);
    latch_mode mode = mode_of(how);
    int slot = how == LOOK_BY_COUNT || how == SCAN_BY_COUNT ? NO_SLOT : 0;
    if (how == LOOK_BY_FAR_SLOT) {
        slots_set_wide(user.slots, true);
        slot = ALL_SLOTS - 1;
    }
    latch_hold hold = latch_try(&r->latch, &user, mode, slot);
    if (hold == NOT_HELD && waits)
        hold = latch_wait(&r->latch, &user, mode == LATCH_SWAP ? LATCH_WRITE : mode);
    if (hold == NOT_HELD) {
        slots_set_wide(user.slots, false);
        return (visit){how, hold, 0};
    }
    REQUIRE_EQ(r->guarded[0], r->guarded[1]);
    if (how == AS_WRITER)
        r->guarded[0]++;
    return (visit){how, hold, PEEK(r->value)};
}

visit rig_try(rig *r, manner how)
{
    return enter(r, how, false);
}

visit rig_take(rig *r, manner how)
{
    return enter(r, how, true);
}

void rig_drop(rig *r, visit v)
{
    latch_user user = {&r->counters, this_thread.slots, NULL};
    if (v.hold == EXCLUSIVE || mode_of(v.how) == LATCH_SCAN)
        REQUIRE_EQ(PEEK(r->value), v.value);
    if (v.how == SWAP_BY_SLOT)
        BUMP(r->value, 1);
    if (v.how == AS_WRITER)
        r->guarded[1]++;
    REQUIRE_EQ(r->guarded[0], r->guarded[1]);
    if (v.hold == EXCLUSIVE)
        latch_release_exclusive(&r->latch, v.how == AS_WRITER ? CHANGED_KEYS : CHANGED_VALUE);
    else
        latch_release_shared(&r->latch, &user, v.hold);
    if (v.how == LOOK_BY_FAR_SLOT)
        slots_set_wide(user.slots, false);
}

latch_hold rig_pass(rig *r, manner how)
{
    visit v = rig_take(r, how);
    rig_drop(r, v);
    return v.hold;
}

static void pass_through(worker *self)
{
    rig *r = self->shared;
    visit v = rig_take(r, (manner)self->index);
    BUMP(r->entries, 1);
    rig_drop(r, v);
}

worker *start_passing(rig *r, manner how)
{
    return start_worker(pass_through, r, how);
}

static void hold_until_the_gate_opens(worker *self)
{
    rig *r = self->shared;
    visit v = rig_take(r, (manner)self->index);
    gate_arm(&r->gate, 0);
    pause_point();
    rig_drop(r, v);
}

worker *start_holding(rig *r, manner how)
{
    worker *holder = start_worker(hold_until_the_gate_opens, r, how);
    REQUIRE(gate_reached(&r->gate, holder));
    return holder;
}
