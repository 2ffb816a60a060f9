/* Carries out the steps of lib/platform/atomic.h: each waits for its turn, and then acts on memory,
 * through the weak model if that is on. The entry is declared in explore_hooks.h. */
#include "events.h"
#include "failure.h"
#include "scheduler.h"
#include "sleep.h"
#include "watch.h"
#include "weak.h"

static uint64_t read_memory(const atomic_step *s)
{
    switch (s->size) {
    case 1:
        return atomic_load_explicit((_Atomic uint8_t *)s->address, RELAXED);
    case 4:
        return atomic_load_explicit((_Atomic uint32_t *)s->address, RELAXED);
    case 8:
        return atomic_load_explicit((_Atomic uint64_t *)s->address, RELAXED);
    default:
        give_up("%s takes a step on %u bytes", s->site, s->size);
    }
}

static void write_memory(const atomic_step *s, uint64_t value)
{
    if (s->size == 1)
        atomic_store_explicit((_Atomic uint8_t *)s->address, (uint8_t)value, RELAXED);
    else if (s->size == 4)
        atomic_store_explicit((_Atomic uint32_t *)s->address, (uint32_t)value, RELAXED);
    else
        atomic_store_explicit((_Atomic uint64_t *)s->address, value, RELAXED);
}

static uint64_t cut_to_size(const atomic_step *s, uint64_t value)
{
    return value & UINT64_MAX >> (64 - 8 * s->size);
}

static uint64_t result_of(const atomic_step *s, uint64_t present)
{
    switch (s->kind) {
    case STEP_ADD:
        return present + s->operand;
    case STEP_SUB:
        return present - s->operand;
    case STEP_OR:
        return present | s->operand;
    case STEP_AND:
        return present & s->operand;
    default:
        return s->operand;
    }
}

/* One line of code that loads along an array takes one turn for as long as it finds zeros. A turn
 * for each empty slot would multiply the schedules many times over. */
static uint64_t load(const atomic_step *s)
{
    static struct {
        const char *address;
        unsigned line;
        uint64_t step;
    } next;
    if (s->address != next.address || s->line != next.line || scheduler_total_steps() != next.step)
        scheduler_step(s->address, s->site);

    uint64_t present = read_memory(s);
    uint64_t value = weak_is_on ? weak_load(s->address, present, s->order) : present;
    if (tracing && value != present)
        printf("       %*s  %s misses a store, and loads the older value\n", 4 * running, "",
               s->site);
    if (value != present)
        sleep_note_miss(s->address);
    events_note_load(s->address, value);
    next.address = value == 0 ? (const char *)s->address + s->size : NULL;
    next.line = s->line;
    next.step = scheduler_total_steps();
    return value;
}

uint64_t steps_take(const atomic_step *s)
{
    if (s->kind == STEP_LOAD)
        return load(s);
    scheduler_step(s->address, s->site);
    uint64_t present = read_memory(s);
    if (s->kind == STEP_CAS && present != cut_to_size(s, s->expected)) {
        if (weak_is_on)
            weak_load_newest(s->address, present, LOAD_PART(s->order));
        return present;
    }
    uint64_t value = cut_to_size(s, result_of(s, present));
    if (weak_is_on)
        (s->kind == STEP_STORE ? weak_store : weak_modify)(s->address, present, value, s->order);
    write_memory(s, value);
    sleep_note_write(s->address, value);
    watch_write(s->address, s->size);
    events_note_write(s->address, present, value);
    return present;
}
