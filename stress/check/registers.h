/* Pairs Jepsen's events, each a call or a return, into operations on the map. A register is a key,
 * which is absent while the register holds its initial value. */
#ifndef CRAB_HISTORY_REGISTERS_H
#define CRAB_HISTORY_REGISTERS_H

#include "edn.h"
#include "names.h"

typedef enum event_type { EVENT_INVOKE, EVENT_OK, EVENT_FAIL, EVENT_INFO, EVENT_TYPES } event_type;

/* EVENT_TYPES if the word is none of them. */
event_type event_type_of(slice word);

typedef struct event {
    size_t line;
    slice process, type;
    const edn_form *function, *value, *key; /* NULL if missing */
} event;

/* Where an event names its register. */
typedef enum layout { LAYOUT_UNKNOWN, LAYOUT_SINGLE, LAYOUT_TUPLE, LAYOUT_FIELD } layout;

typedef struct registers {
    history *history;
    edn_reader edn; /* holds the forms of the current event */
    uint64_t initial, clock;
    layout layout; /* that of the first call, on first_line */
    size_t first_line;
    name_table *processes;
    struct call *calls; /* the latest of each process */
    size_t call_count, call_capacity;
} registers;

/* initial is EDN. Call registers_free even if this fails. */
bool registers_start(registers *r, history *h, source *s, const char *initial);
bool registers_add(registers *r, const event *e);
/* Adds the calls that never returned. */
bool registers_finish(registers *r);
void registers_free(registers *r);

#endif
