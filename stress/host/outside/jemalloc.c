/* Where the process has jemalloc, nodes really come from it, with huge pages advised.
 *
 * It names no symbol of jemalloc, which would keep a linker from dropping the library. */
#include "../expect.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <unistd.h>

enum { KEYS = 500000 };

/* The bytes in use in the arena that was made last, which is the library's. */
static size_t arena_bytes(void)
{
    int (*control)(const char *name, void *old, size_t *old_size, void *value, size_t value_size);
    void *address = dlsym(RTLD_DEFAULT, "mallctl");
    EXPECT(address);
    memcpy(&control, &address, sizeof control);

    uint64_t epoch = 1;
    EXPECT(control("thread.tcache.flush", NULL, NULL, NULL, 0) == 0);
    EXPECT(control("epoch", NULL, NULL, &epoch, sizeof epoch) == 0);
    unsigned arenas;
    size_t bytes, size = sizeof arenas;
    EXPECT(control("arenas.narenas", &arenas, &size, NULL, 0) == 0);
    char name[64];
    snprintf(name, sizeof name, "stats.arenas.%u.small.allocated", arenas - 1);
    size = sizeof bytes;
    EXPECT(control(name, &bytes, &size, NULL, 0) == 0);
    return bytes;
}

/* The resident bytes of those mappings that have been advised MADV_HUGEPAGE. */
static size_t advised_bytes(void)
{
    FILE *maps = fopen("/proc/self/smaps", "r");
    EXPECT(maps);
    size_t total = 0, resident = 0;
    for (char line[512]; fgets(line, sizeof line, maps);) {
        if (strncmp(line, "Rss:", 4) == 0)
            resident = strtoul(line + 4, NULL, 10) * 1024;
        else if (strncmp(line, "VmFlags:", 8) == 0 && strstr(line, " hg"))
            total += resident;
    }
    fclose(maps);
    return total;
}

int main(void)
{
    crab_tree *tree;
    EXPECT(crab_create(NULL, &tree) == CRAB_OK);
    EXPECT(strcmp(stats_of(tree).allocator, "jemalloc") == 0);
    for (uint64_t i = 0; i < KEYS; i++) {
        char key[32];
        snprintf(key, sizeof key, "%016" PRIx64, i * 0x9E3779B97F4A7C15U);
        EXPECT(crab_insert(tree, crab_str(key), i) == CRAB_OK);
    }
    /* The thread's cache may hand the tree a few blocks of the program's own arena. */
    size_t bytes = stats_of(tree).bytes, nearly_all = bytes / 100 * 99;
    printf("tree %zu, arena %zu, advised %zu bytes\n", bytes, arena_bytes(), advised_bytes());
    EXPECT(arena_bytes() >= nearly_all);
    if (access("/sys/kernel/mm/transparent_hugepage", F_OK) == 0)
        EXPECT(advised_bytes() >= nearly_all);
    else
        puts("this kernel has no transparent huge pages: the advice is not checked");
    verify_and_destroy(tree);
    EXPECT(arena_bytes() < bytes / 100);
    return 0;
}
