/* A plugin that uses crabtree, for a host that knows nothing of it. It is built twice: against the
 * shared library, and with the static one inside. */
#ifndef HOST_PLUGIN_H
#define HOST_PLUGIN_H

#include "../expect.h"

#include <unistd.h>

/* A sanitizer or an emulator keeps memory of its own for each thread, and is slow to start one. */
#ifdef HOST_IS_NATIVE
enum { NATIVE = true };
#else
enum { NATIVE = false };
#endif

/* Above the odd huge page that an allocator touches, and well below any leak that is looked for. */
enum { MEMORY_SLACK = 6 << 20 };

/* The scenarios, which the host finds by name. */
void live_threads(void);
void brief_threads(void);
void exit_destructors(void);
void forks(void);
void fork_past_a_reader(void);
void fork_past_sleepers(void);
void signals(void);
void one_tree(void);
/* For ../famine: the second needs no memory. */
void open_kept_tree(void);
void read_kept_tree(void);

/* Tiny nodes, and RESIDENTS keys that stay. */
enum { RESIDENTS = 64 };
crab_tree *resident_tree(void);
/* Reads residents, and inserts and removes keys of its own: callers at one time differ in number.
 */
void visit(crab_tree *tree, uint64_t number);
/* Checks that just the residents are left, and destroys the tree. */
void close_resident_tree(crab_tree *tree);

static inline long resident_bytes(void)
{
    long total, resident;
    FILE *file = fopen("/proc/self/statm", "r");
    EXPECT(file && fscanf(file, "%ld %ld", &total, &resident) == 2);
    fclose(file);
    return resident * sysconf(_SC_PAGESIZE);
}

static inline void expect_level_memory(long before)
{
    long growth = resident_bytes() - before;
    printf("resident memory grew by %ld KiB\n", growth / 1024);
    fflush(stdout);
    EXPECT(!NATIVE || growth < MEMORY_SLACK);
}

#endif
