#include "slot_table.h"

#include "threads.h"

static thread_slots *first_slots;

void slot_table_reset(void)
{
    this_thread = (thread_state){.enrolled = true};
    slots_forget_others();
    first_slots = slots_borrow();
    slots_return(first_slots);
}

/* They lie in one array, which starts with the spare ones. */
const thread_slots *slot_table_find(const void *address)
{
    uintptr_t i = ((uintptr_t)address - (uintptr_t)first_slots) / sizeof *first_slots;
    return i <= MAX_THREADS ? first_slots + i : NULL;
}
