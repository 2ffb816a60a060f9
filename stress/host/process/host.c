/* A program that is not linked with crabtree, and loads plugins that are.
 *
 *     host SCENARIO PLUGIN        runs the plugin's function of that name
 *     host reload PLUGIN...       loads, uses and unloads the plugins over and over */
#include "loader.h"
#include "plugin.h"

#include <limits.h>

static void unload(void *plugin, const char *path)
{
    EXPECT(dlclose(plugin) == 0);
    EXPECT(!dlopen(path, RTLD_NOW | RTLD_NOLOAD));
}

static int free_pthread_keys(void)
{
    pthread_key_t keys[PTHREAD_KEYS_MAX];
    int count = 0;
    while (count < PTHREAD_KEYS_MAX && pthread_key_create(&keys[count], NULL) == 0)
        count++;
    for (int i = 0; i < count; i++)
        pthread_key_delete(keys[i]);
    return count;
}

static pthread_barrier_t step;

static void *use_and_outlive(void *plugin)
{
    find(plugin, "one_tree")();
    pthread_barrier_wait(&step); /* used */
    pthread_barrier_wait(&step); /* unloaded */
    return NULL;
}

/* With two plugins, each is unloaded while the one loaded after it is still there. That is the
 * order in which the loader cannot take back static thread-local storage. */
static void reload(int rounds, int count, char **paths)
{
    void *plugin = load(paths[0]);
    for (int round = 0; round < rounds; round++) {
        const char *path = paths[round % count], *next_path = paths[(round + 1) % count];
        pthread_t user = start(use_and_outlive, plugin);
        pthread_barrier_wait(&step);
        void *next = count > 1 ? load(next_path) : NULL;
        unload(plugin, path);
        pthread_barrier_wait(&step);
        join(user);
        plugin = next ? next : load(next_path);
    }
    unload(plugin, paths[rounds % count]);
}

int main(int argc, char **argv)
{
    EXPECT(argc >= 3);
    if (strcmp(argv[1], "reload") != 0) {
        find(load(argv[2]), argv[1])();
        return 0;
    }
    EXPECT(pthread_barrier_init(&step, NULL, 2) == 0);
    reload(20, argc - 2, argv + 2);
    int keys = free_pthread_keys();
    long before = resident_bytes();
    reload(NATIVE ? 2000 : 50, argc - 2, argv + 2);
    EXPECT(free_pthread_keys() == keys);
    expect_level_memory(before);
    return 0;
}
