/* Where test and measurement builds look in. CRAB_HOOKS_HEADER names a header that defines any of
 * these macros; in the product they all compile to nothing. */
#ifndef CRAB_HOOKS_H
#define CRAB_HOOKS_H

#include "platform/events.h"

#ifdef CRAB_HOOKS_HEADER
#include CRAB_HOOKS_HEADER
#endif

/* Before each step of atomic.h: the points where a schedule may switch threads. */
#ifndef HOOK_STEP
#define HOOK_STEP(address) ((void)0)
#endif

/* A header that defines HOOK_ATOMIC(kind, ptr, operand, expected, order) carries out the steps of
 * atomic.h itself, scheduling point and all, and gives the old value. It names the kinds too. */

/* At each write to a latch or a counter: memory that other threads write too. */
#ifndef HOOK_SHARED_WRITE
#define HOOK_SHARED_WRITE(address) ((void)0)
#endif

/* One of the events of events.h has happened. */
#ifndef HOOK_EVENT
#define HOOK_EVENT(event) ((void)0)
#endif

/* A writer looks at one thread's slots. */
#ifndef HOOK_SLOT_WALKED
#define HOOK_SLOT_WALKED() ((void)0)
#endif

/* A thread is about to wait for a latch, has got it, and is about to let it go. A node's latch has
 * the node's address. mode is a latch_mode, and level is 0 for a leaf. */
#ifndef HOOK_AWAIT
#define HOOK_AWAIT(latch, mode) ((void)0)
#endif
#ifndef HOOK_HOLD
#define HOOK_HOLD(latch, mode, level) ((void)0)
#endif
#ifndef HOOK_DROP
#define HOOK_DROP(latch, mode) ((void)0)
#endif

/* A writer is about to learn whether a snapshot is open, which orders it before or after that. */
#ifndef HOOK_UNDO
#define HOOK_UNDO() ((void)0)
#endif

/* A header that defines HOOK_SLEEP supplies the functions of sleep.h itself. Any header may shrink
 * the TUNE_ constants, such as those of tuning.h, so that short runs reach the rare paths. */

#endif
