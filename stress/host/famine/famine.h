/* A malloc that fails on demand, for the C library and its loader too. */
#ifndef HOST_FAMINE_H
#define HOST_FAMINE_H

/* From now on this thread's allocations fail. */
void famine_begin(void);
/* Returns how many failed. */
long famine_end(void);

#endif
