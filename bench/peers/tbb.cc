// oneTBB's concurrent_map, a lock-free skip list. It has no concurrent removal.
#include "../plugin.h"

#include <atomic>
#include <oneapi/tbb/concurrent_map.h>
#include <string>
#include <string_view>

namespace
{

// std::allocator in place of TBB's own, so that it runs on jemalloc as the others do.
template <class Key>
using Map = tbb::concurrent_map<Key, std::atomic<uint64_t>, std::less<>,
                                std::allocator<std::pair<const Key, std::atomic<uint64_t>>>>;

struct Index {
    Map<uint64_t> numbers;
    Map<std::string> strings;
};

// Calls action(map, key) with the map that holds this kind of key.
template <class Action> auto with(void *handle, crab_key key, Action action)
{
    Index &index = *static_cast<Index *>(handle);
    if (crab_bench_is_number(key))
        return action(index.numbers, key.u64);
    return action(index.strings, std::string_view(static_cast<const char *>(key.data), key.size));
}

std::atomic<uint64_t> *find(void *handle, crab_key key)
{
    return with(handle, key, [](auto &map, auto wanted) {
        auto entry = map.find(wanted);
        return entry == map.end() ? nullptr : &entry->second;
    });
}

void *create(const crab_bench_keys *)
{
    return new Index;
}

bool get(void *handle, crab_key key, uint64_t *value)
{
    const std::atomic<uint64_t> *stored = find(handle, key);
    if (stored)
        *value = stored->load(std::memory_order_acquire);
    return stored != nullptr;
}

bool insert(void *handle, crab_key key, uint64_t value)
{
    return with(handle, key,
                [=](auto &map, auto added) { return map.emplace(added, value).second; });
}

bool update(void *handle, crab_key key, uint64_t value)
{
    std::atomic<uint64_t> *stored = find(handle, key);
    if (stored)
        stored->store(value, std::memory_order_release);
    return stored != nullptr;
}

size_t scan(void *handle, crab_key from, uint64_t *values, size_t limit)
{
    return with(handle, from, [=](auto &map, auto low) {
        size_t n = 0;
        for (auto entry = map.lower_bound(low); n < limit && entry != map.end(); ++entry)
            values[n++] = entry->second.load(std::memory_order_acquire);
        return n;
    });
}

} // namespace

const crab_bench_index crab_bench_plugin = [] {
    crab_bench_index index{};
    index.version = CRAB_BENCH_VERSION;
    index.name = "tbb";
    index.description = "oneTBB " PEER_VERSION " concurrent_map";
    index.create = create;
    index.get = get;
    index.insert = insert;
    index.update = update;
    index.scan = scan;
    return index;
}();
