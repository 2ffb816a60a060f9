/* Where test and measurement builds look in. CRAB_HOOKS_HEADER names a header that defines any of
 * these macros; in the product they all compile to nothing. */
#ifndef CRAB_HOOKS_H
#define CRAB_HOOKS_H

#ifdef CRAB_HOOKS_HEADER
#include CRAB_HOOKS_HEADER
#endif

/* Before each atomic step of a latch or a slot: the points where a schedule may switch threads. */
#ifndef HOOK_STEP
#define HOOK_STEP(address) ((void)0)
#endif

/* At each write to a latch, a slot list or a counter: memory that other threads write too. */
#ifndef HOOK_SHARED_WRITE
#define HOOK_SHARED_WRITE(address) ((void)0)
#endif

/* A writer looks at one thread's slots. */
#ifndef HOOK_SLOT_WALKED
#define HOOK_SLOT_WALKED() ((void)0)
#endif

/* A thread asks for a node's latch, gets it, and is about to let it go. */
#ifndef HOOK_AWAIT
#define HOOK_AWAIT(node, exclusive) ((void)0)
#endif
#ifndef HOOK_HOLD
#define HOOK_HOLD(node, exclusive) ((void)0)
#endif
#ifndef HOOK_DROP
#define HOOK_DROP(node) ((void)0)
#endif

/* A writer finds that its entry lies in the leaf beside the one that it came down to. */
#ifndef HOOK_SIDESTEP
#define HOOK_SIDESTEP() ((void)0)
#endif

/* A header that defines HOOK_PARK supplies the functions of park.h itself. It may also shrink the
 * TUNE_ constants of latch.c and slots.c, so that short runs reach the rare paths. */

#endif
