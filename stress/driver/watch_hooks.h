/* What crab-stress puts in lib/platform/hooks.h. The library's code and tuning are as shipped. */
#ifndef STRESS_WATCH_HOOKS_H
#define STRESS_WATCH_HOOKS_H

#include <stdbool.h>

void watch_step(void);
void watch_shared_write(const void *address);
void watch_await(const void *address, bool exclusive);
void watch_hold(const void *address, bool exclusive, unsigned level);
void watch_drop(const void *address);

#define HOOK_STEP(address) watch_step()
#define HOOK_SHARED_WRITE(address) watch_shared_write(address)
#define HOOK_AWAIT(node, exclusive) watch_await(node, exclusive)
#define HOOK_HOLD(node, exclusive) watch_hold(node, exclusive, (node)->level)
#define HOOK_DROP(node) watch_drop(node)

#endif
