#include "latch_rig.h"

#include <stdlib.h>

rig *rig_open(flavour kind)
{
    rig *r = must_allocate(sizeof *r);
    latch_init(&r->latch, 0);
    if (kind != UNBIASED)
        POKE(r->latch.word, LATCH_BIASED);
    if (kind == OVERWRITABLE)
        rig_pass(r, OVERWRITE_BY_SLOT);
    REQUIRE_EQ(rig_has(r, LATCH_BIASED) != 0, kind != UNBIASED);
    REQUIRE_EQ(rig_has(r, LATCH_OVERWRITABLE) != 0, kind == OVERWRITABLE);
    events_forget();
    return r;
}

void rig_close(rig *r)
{
    REQUIRE_EQ(rig_has(r, LATCH_HOLDERS), 0);
    rig_pass(r, AS_WRITER); /* which a slot left behind would stop */
    REQUIRE_EQ(rig_has(r, LATCH_PARKED), 0);
    latch_destroy(&r->latch);
    free(r);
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
    return how < SCAN_BY_COUNT        ? LATCH_READ
           : how < OVERWRITE_BY_SLOT  ? LATCH_SCAN
           : how == OVERWRITE_BY_SLOT ? LATCH_OVERWRITE
                                      : LATCH_EXCLUSIVE;
}

static thread_slots *own_slots(void)
{
    if (!this_thread.enrolled)
        slots_enrol();
    REQUIRE(this_thread.slots != NULL);
    return this_thread.slots;
}

static visit enter(rig *r, manner how, bool waits)
{
    thread_slots *own = own_slots();
    latch_mode mode = mode_of(how);
    int slot = how == READ_BY_COUNT || how == SCAN_BY_COUNT ? NO_SLOT : LEAF_SLOT;
    if (how == READ_BY_FAR_SLOT) {
        atomic_store(&own->slot[LEAF_SLOT], SEE_FAR_SLOTS);
        slot = ALL_SLOTS - 1;
    }
    latch_hold hold = latch_try(&r->latch, mode, own, slot);
    if (hold == NOT_HELD && waits)
        hold = latch_wait(&r->latch, mode == LATCH_OVERWRITE ? LATCH_EXCLUSIVE : mode, own, slot,
                          ANY_VERSION);
    if (hold == NOT_HELD) {
        slot_release(own, LEAF_SLOT);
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
    if (v.hold == EXCLUSIVE || mode_of(v.how) == LATCH_SCAN)
        REQUIRE_EQ(PEEK(r->value), v.value);
    if (v.how == OVERWRITE_BY_SLOT)
        BUMP(r->value, 1);
    if (v.how == AS_WRITER)
        r->guarded[1]++;
    REQUIRE_EQ(r->guarded[0], r->guarded[1]);
    latch_release(&r->latch, own_slots(), v.hold,
                  v.how == AS_WRITER ? CHANGED_KEYS : CHANGED_VALUE);
    if (v.how == READ_BY_FAR_SLOT)
        slot_release(own_slots(), LEAF_SLOT);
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
