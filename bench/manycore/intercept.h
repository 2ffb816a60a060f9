/* Included ahead of each simulated source file, for the instructions that -fsanitize=thread does
 * not report. hooks.c defines the functions. */
#ifndef MANYCORE_INTERCEPT_H
#define MANYCORE_INTERCEPT_H

void simulated_pause(void);
void simulated_prefetch(const volatile void *address, int to_write);

#define __builtin_ia32_pause() simulated_pause()

/* The builtin's second and third arguments are optional. */
#define __builtin_prefetch(...) simulated_prefetch(FIRST_TWO_ARGUMENTS(__VA_ARGS__, 0, 0))
#define FIRST_TWO_ARGUMENTS(first, second, ...) first, second

#define HOOK_PREFETCH_TO_WRITE(address) simulated_prefetch(address, 1)

#endif
