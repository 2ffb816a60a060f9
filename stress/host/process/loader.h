/* How a host gets at a plugin's scenarios. */
#ifndef HOST_LOADER_H
#define HOST_LOADER_H

#include "../expect.h"

#include <dlfcn.h>

typedef void scenario(void);

static inline void *load(const char *path)
{
    void *plugin = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!plugin)
        fprintf(stderr, "%s\n", dlerror());
    EXPECT(plugin);
    return plugin;
}

static inline scenario *find(void *plugin, const char *name)
{
    scenario *function;
    void *address = dlsym(plugin, name);
    EXPECT(address);
    memcpy(&function, &address, sizeof function);
    return function;
}

#endif
