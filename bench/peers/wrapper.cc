/* This tree through crabtree.hpp, with numbers for keys and values. */
#include "../plugin.h"

#include <crabtree.hpp>

namespace
{

using numbers = crab::map<uint64_t, uint64_t>;

numbers &map_of(void *handle)
{
    return *static_cast<numbers *>(handle);
}

void *create(const crab_bench_keys *keys)
{
    return keys->kind == CRAB_KEY_U64 ? new numbers : nullptr;
}

bool get(void *handle, crab_key key, uint64_t *value)
{
    std::optional<uint64_t> found = map_of(handle).get(key.u64);
    if (found)
        *value = *found;
    return found.has_value();
}

bool insert(void *handle, crab_key key, uint64_t value)
{
    return map_of(handle).insert(key.u64, value);
}

bool update(void *handle, crab_key key, uint64_t value)
{
    return !map_of(handle).put(key.u64, value);
}

bool remove_key(void *handle, crab_key key)
{
    return map_of(handle).remove(key.u64);
}

size_t scan(void *handle, crab_key from, uint64_t *values, size_t limit)
{
    return map_of(handle).scan_values(crab::at_least(from.u64), crab::ascending, values, limit);
}

bool pop_first(void *handle, uint64_t *value)
{
    std::optional<numbers::entry> popped = map_of(handle).pop_first();
    if (popped)
        *value = popped->second;
    return popped.has_value();
}

bool modify(void *handle, crab_key key, crab_bench_callback callback, void *context)
{
    bool found = false;
    map_of(handle).update(key.u64, [&](std::optional<uint64_t> &value) {
        found = value.has_value();
        if (found)
            value = callback(context, *value);
    });
    return found;
}

constexpr crab_bench_index describe()
{
    crab_bench_index index = {};
    index.version = CRAB_BENCH_VERSION;
    index.name = "cpp";
    index.description = "crabtree " CRAB_VERSION " through crabtree.hpp, as a plugin";
    index.create = create;
    index.get = get;
    index.insert = insert;
    index.update = update;
    index.remove = remove_key;
    index.scan = scan;
    index.pop_first = pop_first;
    index.modify = modify;
    return index;
}

} // namespace

const crab_bench_index crab_bench_plugin = describe();
