/* Keeps its own account of who holds each node, without trusting the latch word, and fails when
 *   - two hold it in modes that may not share it;
 *   - it changes while nobody holds it to write, other than by an overwrite's step on one value;
 *   - it is freed while held, or touched once freed.
 * A hold of a root latch is also a hold of the root, if that is an inner node. The snapshots'
 * private trees are watched as the user's is, and the list of snapshots as a node. The hooks that
 * feed it are declared in explore_hooks.h. */
#ifndef EXPLORE_WATCH_H
#define EXPLORE_WATCH_H

#include "chunks.h"

#include <crabtree.h>

/* The tree's allocator, which the private trees' memory comes through as well. */
void *watch_allocate(void *context, size_t size, size_t alignment);
void watch_deallocate(void *context, void *address, size_t size);
/* Entry: the tree has just been created, as the first chunk. */
void watch_tree(crab_tree *tree);

/* The running thread takes a step on this address now. */
void watch_step(const void *address, const char *site);
/* That step has written to it. */
void watch_write(const void *address, size_t size);
/* It is about to sleep. Returns the node that it last touched, which is the one that it awaits. */
const chunk *watch_sleep(void);
/* Fails if the running thread holds a latch as it does this. */
void watch_check_holds_nothing(const char *deed);
/* Entry: no call is running. Fails unless every latch is as if it had never been taken. */
void watch_check_idle(void);

/* The node whose latch this thread is waiting for, or NULL. */
const chunk *watch_awaited(int thread);
bool watch_is_leaf(const chunk *b);
/* Names an address in a way that is the same in every run. In static storage. */
const char *watch_name(const void *address);
/* A line for each of these threads, with what it awaits and holds. */
void watch_describe(char *text, size_t size, thread_set threads);

#endif
