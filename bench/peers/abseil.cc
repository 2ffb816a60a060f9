// Abseil's btree_map under one shared_mutex: what most services do today.
#include "../plugin.h"

#include <absl/container/btree_map.h>
#include <mutex>
#include <shared_mutex>
#include <string>

namespace
{

struct Index {
    std::shared_mutex mutex;
    absl::btree_map<uint64_t, uint64_t> numbers;
    absl::btree_map<std::string, uint64_t> strings;
};

using Reading = std::shared_lock<std::shared_mutex>;
using Writing = std::unique_lock<std::shared_mutex>;

// Calls action(map, key) under the lock, with the map that holds this kind of key.
template <class Lock, class Action> auto with(void *handle, crab_key key, Action action)
{
    Index &index = *static_cast<Index *>(handle);
    Lock lock(index.mutex);
    if (crab_bench_is_number(key))
        return action(index.numbers, key.u64);
    return action(index.strings, absl::string_view(static_cast<const char *>(key.data), key.size));
}

void *create(const crab_bench_keys *)
{
    return new Index;
}

bool get(void *handle, crab_key key, uint64_t *value)
{
    return with<Reading>(handle, key, [=](auto &map, auto wanted) {
        auto entry = map.find(wanted);
        return entry != map.end() && (*value = entry->second, true);
    });
}

bool insert(void *handle, crab_key key, uint64_t value)
{
    return with<Writing>(
        handle, key, [=](auto &map, auto added) { return map.try_emplace(added, value).second; });
}

bool update(void *handle, crab_key key, uint64_t value)
{
    return with<Writing>(handle, key, [=](auto &map, auto wanted) {
        auto entry = map.find(wanted);
        return entry != map.end() && (entry->second = value, true);
    });
}

bool remove_key(void *handle, crab_key key)
{
    return with<Writing>(handle, key, [](auto &map, auto gone) { return map.erase(gone) == 1; });
}

size_t scan(void *handle, crab_key from, uint64_t *values, size_t limit)
{
    return with<Reading>(handle, from, [=](auto &map, auto low) {
        size_t n = 0;
        for (auto entry = map.lower_bound(low), end = map.end(); n < limit && entry != end; ++entry)
            values[n++] = entry->second;
        return n;
    });
}

} // namespace

const crab_bench_index crab_bench_plugin = [] {
    crab_bench_index index{};
    index.version = CRAB_BENCH_VERSION;
    index.name = "abseil";
    index.description = "Abseil " PEER_VERSION " btree_map under one shared_mutex";
    index.create = create;
    index.get = get;
    index.insert = insert;
    index.update = update;
    index.remove = remove_key;
    index.scan = scan;
    return index;
}();
