/* Keeps its own account of who holds each node, without trusting the latch word, and fails when
 *   - a writer shares a node, other than with a scan that overtakes it while it waits for a leaf;
 *   - a node changes while nobody holds it exclusively;
 *   - a step touches a freed node.
 * The hooks that feed it are declared in explore_hooks.h. */
#ifndef EXPLORE_WATCH_H
#define EXPLORE_WATCH_H

#include "threads.h"

#include <crabtree.h>

/* The running thread takes a step on this address now. */
void watch_step(const void *address, const char *site);
/* Entry: no call is running. Fails unless every latch is as if it had never been taken. */
void watch_check_idle(crab_tree *tree);

/* Names an address in a way that is the same in every run. In static storage. */
const char *watch_name(const void *address);
/* A line for each of these threads, with what it awaits and holds. */
void watch_describe(char *text, size_t size, thread_set threads);

#endif
