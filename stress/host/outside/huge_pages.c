/* huge_pages advised|refused: most of a large tree lies in huge pages, unless the host has told
 * jemalloc that it wants none; and where the process has jemalloc, small trees come from it.
 *
 * It names no symbol of jemalloc, which would keep a linker from dropping the library. */
#include "../expect.h"

#include <dlfcn.h>
#include <unistd.h>

/* What this thread has taken from jemalloc, in all. */
static uint64_t taken_from_jemalloc(void *mallctl)
{
    int (*control)(const char *name, void *old, size_t *old_size, void *value, size_t value_size);
    memcpy(&control, &mallctl, sizeof control);
    uint64_t bytes;
    size_t size = sizeof bytes;
    EXPECT(control("thread.allocated", &bytes, &size, NULL, 0) == 0);
    return bytes;
}

typedef struct pages {
    size_t advised, refused; /* resident bytes under MADV_HUGEPAGE, and MADV_NOHUGEPAGE */
    size_t huge;
} pages;

static pages pages_now(void)
{
    FILE *maps = fopen("/proc/self/smaps", "r");
    EXPECT(maps);
    pages now = {0};
    size_t resident = 0;
    for (char line[512]; fgets(line, sizeof line, maps);) {
        bool flags = strncmp(line, "VmFlags:", 8) == 0;
        if (strncmp(line, "Rss:", 4) == 0)
            resident = strtoul(line + 4, NULL, 10) * 1024;
        if (strncmp(line, "AnonHugePages:", 14) == 0)
            now.huge += strtoul(line + 14, NULL, 10) * 1024;
        now.advised += flags && strstr(line, " hg") ? resident : 0;
        now.refused += flags && strstr(line, " nh") ? resident : 0;
    }
    fclose(maps);
    return now;
}

static void grow_to(crab_tree *tree, size_t bytes)
{
    for (uint64_t i = crab_size(tree); i % 64 || stats_of(tree).bytes < bytes; i++) {
        uint64_t key[2] = {i * 0x9E3779B97F4A7C15U, i};
        EXPECT(crab_insert(tree, crab_bytes(key, sizeof key), i) == CRAB_OK);
    }
}

/* One leaf in sixteen stays, so each slab gives back pages and is no longer a huge one. */
static void thin_and_refill(crab_tree *tree, size_t bytes)
{
    uint64_t fence = UINT64_C(0xF0);
    EXPECT(crab_remove_range(tree, crab_below(crab_bytes(&fence, 1)), NULL) == CRAB_OK);
    EXPECT(pages_now().advised <= bytes / 4);
    for (uint64_t i = 0; i % 64 || stats_of(tree).bytes < bytes; i++) {
        uint64_t key[2] = {i * 0x9E3779B97F4A7C15U, UINT64_MAX};
        EXPECT(crab_insert(tree, crab_bytes(key, sizeof key), i) == CRAB_OK);
    }
}

static void expect_advice(bool refused, size_t bytes, pages before)
{
    pages now = pages_now();
    printf("advised %zu, refused %zu, huge %zu bytes\n", now.advised, now.refused, now.huge);
    if (access("/sys/kernel/mm/transparent_hugepage", F_OK) != 0)
        puts("this kernel has no transparent huge pages: the advice is not checked");
    else
        EXPECT((refused ? now.refused : now.advised) >= bytes / 4 * 3);
    EXPECT(!refused || (now.advised == 0 && now.huge <= before.huge));
}

int main(int argc, char **argv)
{
    enum { SMALL = 256 << 10, LARGE = 20 << 20 };
    bool refused = argc == 2 && strcmp(argv[1], "refused") == 0;
    EXPECT(refused || (argc == 2 && strcmp(argv[1], "advised") == 0));
    void *mallctl = dlsym(RTLD_DEFAULT, "mallctl");
    uint64_t taken = mallctl ? taken_from_jemalloc(mallctl) : 0;
    crab_tree *tree;
    EXPECT(crab_create(NULL, &tree) == CRAB_OK);
    EXPECT(strcmp(stats_of(tree).allocator, mallctl ? "jemalloc" : "libc") == 0);
    grow_to(tree, SMALL);
    EXPECT(!mallctl || taken_from_jemalloc(mallctl) - taken >= SMALL);
    pages before = pages_now();
    EXPECT(before.advised == 0);

    grow_to(tree, LARGE);
    expect_advice(refused, LARGE, before);
    thin_and_refill(tree, LARGE);
    expect_advice(refused, LARGE, before);
    verify_and_destroy(tree);
    EXPECT(pages_now().advised == 0);
    return 0;
}
