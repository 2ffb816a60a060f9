#include "roster.h"

#include "support.h"

#include <dlfcn.h>
#include <limits.h>
#include <unistd.h>

const crab_bench_index *roster_find(const roster *indexes, const char *name)
{
    for (size_t i = 0; i < indexes->count; i++)
        if (strcmp(indexes->items[i]->name, name) == 0)
            return indexes->items[i];
    return NULL;
}

static void add_plugin(roster *known, const char *file)
{
    char path[PATH_MAX]; /* without a slash, dlopen would search the library path */
    snprintf(path, sizeof path, "%s%s", strchr(file, '/') ? "" : "./", file);
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library)
        die(EXIT_TROUBLE, "cannot load a plugin: %s", dlerror());
    const crab_bench_index *index = dlsym(library, "crab_bench_plugin");
    if (!index)
        die(EXIT_TROUBLE, "%s: not a plugin: it does not define crab_bench_plugin", file);
    if (index->version != CRAB_BENCH_VERSION)
        die(EXIT_TROUBLE, "%s: written for version %u of the plugin interface, not %d", file,
            index->version, CRAB_BENCH_VERSION);
    if (!index->name || !index->description || !index->create || !index->get || !index->insert ||
        !index->update)
        die(EXIT_TROUBLE, "%s: needs name, description, create, get, insert and update", file);
    if (roster_find(known, index->name))
        die(EXIT_TROUBLE, "%s: there is already an index named '%s'", file, index->name);
    if (known->count == MAX_LIST)
        die(EXIT_TROUBLE, "%s: a run has at most %d indexes", file, MAX_LIST);
    known->items[known->count++] = index;
}

void roster_add_built(roster *indexes, const char *name)
{
    char relative[64], path[PATH_MAX];
    snprintf(relative, sizeof relative, "../libexec/crab-bench/%s.so", name);
    path_beside_program(relative, path, sizeof path);
    if (access(path, F_OK) == 0)
        add_plugin(indexes, path);
}

static bool is_listed(const names *list, const char *name)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], name) == 0)
            return true;
    return false;
}

static void check_known(const roster *known, const names *list)
{
    char all[1024] = "";
    for (size_t i = 0; i < known->count; i++)
        snprintf(all + strlen(all), sizeof all - strlen(all), " %s", known->items[i]->name);
    for (size_t i = 0; i < list->count; i++)
        if (!roster_find(known, list->items[i]))
            die(EXIT_TROUBLE, "no index is named '%s'; there are:%s", list->items[i], all);
}

roster roster_choose(const options *chosen)
{
    roster known = {1, {&crab_bench_plugin}}, taking_part = {0};
    static const char *const peers[] = {"rwlock", "abseil", "tbb", "lmdb"};
    for (size_t i = 0; i < COUNT_OF(peers); i++)
        roster_add_built(&known, peers[i]);
    for (size_t i = 0; i < chosen->plugins.count; i++)
        add_plugin(&known, chosen->plugins.items[i]);
    check_known(&known, &chosen->indexes);
    check_known(&known, &chosen->skipped);
    for (size_t i = 0; i < known.count; i++) {
        const char *name = known.items[i]->name;
        if ((!chosen->indexes.count || is_listed(&chosen->indexes, name)) &&
            !is_listed(&chosen->skipped, name))
            taking_part.items[taking_part.count++] = known.items[i];
    }
    if (taking_part.count == 0)
        die(EXIT_TROUBLE, "--skip leaves no index to measure");
    return taking_part;
}
