#include "roster.h"

#include "support.h"
#include "variant.h"

#include <dlfcn.h>
#include <limits.h>
#include <unistd.h>

static const names built_peers =
    NAMES("rwlock", "abseil", "tbb", "lmdb", "abseil-mutex", "abseil-comparator");
static const names peers_on_request = NAMES("abseil-mutex", "abseil-comparator");

const crab_bench_index *roster_find(const roster *indexes, const char *name)
{
    for (size_t i = 0; i < indexes->count; i++)
        if (strcmp(indexes->items[i]->name, name) == 0)
            return indexes->items[i];
    return NULL;
}

/* A copy of the plugin's description, in which the fields that its version lacks are NULL. */
static const crab_bench_index *copy_of(const crab_bench_index *plugin, const char *file)
{
    static const size_t sizes[CRAB_BENCH_VERSION + 1] = {
        [1] = offsetof(crab_bench_index, pop_first),
        [2] = offsetof(crab_bench_index, transfer),
        [3] = sizeof(crab_bench_index),
    };
    if (plugin->version == 0 || plugin->version > CRAB_BENCH_VERSION)
        die(EXIT_TROUBLE, "%s: written for version %u of the plugin interface, not 1 to %d", file,
            plugin->version, CRAB_BENCH_VERSION);
    return memcpy(map_array(1, sizeof *plugin), plugin, sizes[plugin->version]);
}

static const crab_bench_index *load_plugin(const char *file)
{
    char path[PATH_MAX]; /* without a slash, dlopen would search the library path */
    snprintf(path, sizeof path, "%s%s", strchr(file, '/') ? "" : "./", file);
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library)
        die(EXIT_TROUBLE, "cannot load a plugin: %s", dlerror());
    const crab_bench_index *index = dlsym(library, "crab_bench_plugin");
    if (!index)
        die(EXIT_TROUBLE, "%s: not a plugin: it does not define crab_bench_plugin", file);
    index = copy_of(index, file);
    if (!index->name || !index->description || !index->create || !index->get || !index->insert ||
        !index->update)
        die(EXIT_TROUBLE, "%s: needs name, description, create, get, insert and update", file);
    return index;
}

const crab_bench_index *roster_built(const char *name)
{
    char relative[64], path[PATH_MAX];
    snprintf(relative, sizeof relative, "../libexec/crab-bench/%s.so", name);
    path_beside_program(relative, path, sizeof path);
    return access(path, F_OK) == 0 ? load_plugin(path) : NULL;
}

static void add(roster *known, const crab_bench_index *index, const char *origin)
{
    if (roster_find(known, index->name))
        die(EXIT_TROUBLE, "%s: there is already an index named '%s'", origin, index->name);
    if (known->count == MAX_LIST)
        die(EXIT_TROUBLE, "%s: a run has at most %d indexes", origin, MAX_LIST);
    known->items[known->count++] = index;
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

static bool takes_part(const crab_bench_index *index, const options *chosen)
{
    if (is_listed(&chosen->skipped, index->name))
        return false;
    if (index_is_ours(index) && index != &crab_bench_plugin)
        return true; /* --tree has asked for it */
    if (chosen->indexes.count)
        return is_listed(&chosen->indexes, index->name);
    return !is_listed(&peers_on_request, index->name);
}

roster roster_choose(const options *chosen)
{
    roster known = {1, {&crab_bench_plugin}}, taking_part = {0};
    for (size_t i = 0; i < chosen->trees.count; i++)
        add(&known, variant_for(chosen->trees.items[i]), "--tree");
    for (size_t i = 0; i < built_peers.count; i++) {
        const crab_bench_index *peer = roster_built(built_peers.items[i]);
        if (peer)
            add(&known, peer, peer->name);
    }
    for (size_t i = 0; i < chosen->plugins.count; i++)
        add(&known, load_plugin(chosen->plugins.items[i]), chosen->plugins.items[i]);
    check_known(&known, &chosen->indexes);
    check_known(&known, &chosen->skipped);
    for (size_t i = 0; i < known.count; i++)
        if (takes_part(known.items[i], chosen))
            taking_part.items[taking_part.count++] = known.items[i];
    if (taking_part.count == 0)
        die(EXIT_TROUBLE, "--skip leaves no index to measure");
    return taking_part;
}

roster roster_requested(const roster *indexes, const options *chosen)
{
    roster requested = {0};
    for (size_t i = 0; i < indexes->count; i++)
        if (chosen->indexes.count || !is_listed(&built_peers, indexes->items[i]->name))
            requested.items[requested.count++] = indexes->items[i];
    return requested;
}
