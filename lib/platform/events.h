/* The rare paths of the library, which it reports through HOOK_EVENT so that a test can tell
 * whether it reached them. The product reports nothing. */
#ifndef CRAB_EVENTS_H
#define CRAB_EVENTS_H

typedef enum library_event {
    /* One thread alone can bring these about. */
    EVENT_LEAF_SPLIT,
    EVENT_INNER_SPLIT,
    EVENT_SPILL,
    EVENT_LEAF_BORROW_LEFT,
    EVENT_LEAF_BORROW_RIGHT,
    EVENT_INNER_BORROW_LEFT,
    EVENT_INNER_BORROW_RIGHT,
    EVENT_LEAF_MERGE,
    EVENT_INNER_MERGE,
    EVENT_ROOT_GROWTH,
    EVENT_ROOT_COLLAPSE,
    EVENT_MISFIT,    /* a spill, borrow or merge was left undone: its separator did not fit */
    EVENT_SIDESTEP,  /* a writer's entry lay beyond the leaf that it came down to */
    EVENT_LEAF_PACK, /* packing freed a node */
    EVENT_INNER_PACK,
    EVENT_LEAF_MOVE, /* a node moved to other memory */
    EVENT_INNER_MOVE,
    EVENT_KEY_MOVE,
    EVENT_ROOM_MADE, /* a write that lacked memory packed leaves, and tried again */
    /* These need several. */
    EVENT_RETRY,           /* a call let go and descended again */
    EVENT_WAIT_IN_ORDER,   /* one that had done that too often kept its leaves while it waited */
    EVENT_WAIT,            /* a try for a latch failed */
    EVENT_REVOCATION,      /* a writer looked for sharers in their slots */
    EVENT_OVERWRITE_DRAIN, /* a scan waited out the overwrites in its leaf */
    EVENT_BYPASS,          /* a scan went ahead of a pending writer */
    EVENT_PARK,            /* a thread joined a queue of the parking lot */
    EVENT_WRITER_PARK,     /* it did so to wait for another writer */
    EVENT_HAND_OVER,       /* a release gave the latch to a waiter that had lost it too often */
    EVENT_SHARED_BUCKET,   /* a wake passed over a waiter for another address */
    EVENT_SHARED_BIT,      /* a writer looked at several threads for one sharer bit */
    LIBRARY_EVENTS
} library_event;

#endif
