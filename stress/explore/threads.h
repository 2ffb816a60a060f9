/* The threads of a schedule, and which of them is running. */
#ifndef EXPLORE_THREADS_H
#define EXPLORE_THREADS_H

#include <stdbool.h>

enum {
    NOBODY = -1,
    MAX_THREADS = 4,
    DIRECTOR = MAX_THREADS /* the program's own thread, which builds and checks the tree */
};

typedef unsigned thread_set; /* a bit for each */

extern int running;  /* a thread's number, or DIRECTOR */
extern bool tracing; /* print each step */

#endif
