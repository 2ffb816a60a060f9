// Abseil's btree_map under one lock: what most services do today. The lock is a shared_mutex, or
// with PLAIN_MUTEX a mutex. With COMPARATOR, byte keys are ordered through a function pointer.
#include "../plugin.h"

#include <absl/container/btree_map.h>
#include <mutex>
#include <shared_mutex>
#include <string>

namespace
{

#ifdef PLAIN_MUTEX
using Mutex = std::mutex;
using Reading = std::unique_lock<Mutex>;
#else
using Mutex = std::shared_mutex;
using Reading = std::shared_lock<Mutex>;
#endif
using Writing = std::unique_lock<Mutex>;

#ifdef COMPARATOR
// Three-way and transparent, so that Abseil makes no needless comparison or string.
struct Order {
    using is_transparent = void;
    decltype(crab_bench_keys::compare) compare;

    absl::weak_ordering operator()(absl::string_view a, absl::string_view b) const
    {
        int order =
            compare(nullptr, crab_bytes(a.data(), a.size()), crab_bytes(b.data(), b.size()));
        if (order == 0)
            return absl::weak_ordering::equivalent;
        return order < 0 ? absl::weak_ordering::less : absl::weak_ordering::greater;
    }
};
#else
using Order = std::less<std::string>;
#endif

struct Index {
    explicit Index(Order order) : strings(order) {}

    Mutex mutex;
    absl::btree_map<uint64_t, uint64_t> numbers;
    absl::btree_map<std::string, uint64_t, Order> strings;
};

absl::string_view text_of(crab_key key)
{
    return {static_cast<const char *>(key.data), key.size};
}

// Calls action(map, key) under the lock, with the map that holds this kind of key.
template <class Lock, class Action> auto with(void *handle, crab_key key, Action action)
{
    Index &index = *static_cast<Index *>(handle);
    Lock lock(index.mutex);
    if (crab_bench_is_number(key))
        return action(index.numbers, key.u64);
    return action(index.strings, text_of(key));
}

void *create([[maybe_unused]] const crab_bench_keys *keys)
{
#ifdef COMPARATOR
    return keys->compare ? new Index(Order{keys->compare}) : nullptr;
#else
    return new Index(Order());
#endif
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

bool pop_first(void *handle, uint64_t *value)
{
    auto pop = [=](auto &map) {
        return !map.empty() && (*value = map.begin()->second, map.erase(map.begin()), true);
    };
    Index &index = *static_cast<Index *>(handle);
    Writing lock(index.mutex);
    return pop(index.numbers) || pop(index.strings);
}

bool modify(void *handle, crab_key key, crab_bench_callback callback, void *context)
{
    return with<Writing>(handle, key, [=](auto &map, auto wanted) {
        auto entry = map.find(wanted);
        return entry != map.end() && (entry->second = callback(context, entry->second), true);
    });
}

bool visit(void *handle, crab_key from, crab_bench_callback callback, void *context)
{
    return with<Reading>(handle, from, [=](auto &map, auto low) {
        auto entry = map.lower_bound(low);
        return entry != map.end() && (callback(context, entry->second), true);
    });
}

bool transfer(void *handle, crab_key from, crab_key to, const uint64_t *expected)
{
    auto move_one = [=](auto &map, auto payer, auto payee) {
        auto source = map.find(payer), target = map.find(payee);
        if (source == map.end() || target == map.end() ||
            (expected && (source->second != expected[0] || target->second != expected[1])))
            return false;
        source->second--;
        target->second++;
        return true;
    };
    Index &index = *static_cast<Index *>(handle);
    Writing lock(index.mutex);
    if (crab_bench_is_number(from))
        return move_one(index.numbers, from.u64, to.u64);
    return move_one(index.strings, text_of(from), text_of(to));
}

} // namespace

const crab_bench_index crab_bench_plugin = [] {
    crab_bench_index index{};
    index.version = CRAB_BENCH_VERSION;
    index.name = INDEX_NAME;
    index.description = INDEX_DESCRIPTION;
    index.create = create;
    index.get = get;
    index.insert = insert;
    index.update = update;
    index.remove = remove_key;
    index.scan = scan;
    index.pop_first = pop_first;
    index.modify = modify;
    index.visit = visit;
    index.transfer = transfer;
    return index;
}();
