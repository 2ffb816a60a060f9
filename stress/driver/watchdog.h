/* A thread that turns a hang into a failure. Each worker has only so many calls to make, so a
 * deadlock, a lost wake-up or a call that loops all come to a time when no call ends. */
#ifndef STRESS_WATCHDOG_H
#define STRESS_WATCHDOG_H

#include <stdbool.h>
#include <stdint.h>

void watchdog_start(uint64_t hang_seconds);
/* It starts off disarmed. */
void watchdog_arm(bool armed);
void watchdog_stop(void);

#endif
