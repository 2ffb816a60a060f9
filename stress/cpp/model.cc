/* Seeded random calls against a std::map, for each kind of key and of value. The model holds ranks:
 * places in lists of keys and of values, which are written out below in their right order. */
#include "support.hpp"

#include <climits>
#include <cmath>
#include <map>

namespace
{

constexpr int KEYS = 10, VALUES = 4, CALLS = 3000;

/* From an entry's place in the order to its key's rank and its value's. */
struct ranks {
    int key, value;
};
using model = std::map<int, ranks>;

struct interval {
    int low, high;
    crab_edge low_edge, high_edge;
    crab_direction direction;

    bool has(int key) const
    {
        return (low_edge == CRAB_UNBOUNDED || key >= low + (low_edge == CRAB_EXCLUSIVE)) &&
               (high_edge == CRAB_UNBOUNDED || key <= high - (high_edge == CRAB_EXCLUSIVE));
    }
};

/* The entries that a read should give, in its order. */
struct listing {
    ranks items[KEYS * VALUES];
    size_t size = 0;

    listing(const model &all, interval within)
    {
        auto add = [&](ranks entry) {
            if (within.has(entry.key))
                items[size++] = entry;
        };
        for (auto at = all.begin(); within.direction == crab::ascending && at != all.end(); ++at)
            add(at->second);
        for (auto at = all.end(); within.direction == crab::descending && at != all.begin();)
            add((--at)->second);
    }
};

template <class Map, bool multi = false> class mirror
{
    using key_type = typename Map::key_type;
    using value_type = typename Map::mapped_type;

    const key_type (&keys)[KEYS];
    const value_type (&values)[VALUES];
    Map map;
    model entries;
    dice roll;

    static int place(ranks entry)
    {
        return entry.key * VALUES + (multi ? entry.value : 0);
    }

    /* The rank of the key's lowest value, or -1. */
    int value_of(int key) const
    {
        auto at = entries.lower_bound(key * VALUES);
        return at != entries.end() && at->second.key == key ? at->second.value : -1;
    }

    bool holds(ranks entry) const
    {
        auto at = entries.find(place(entry));
        return at != entries.end() && at->second.value == entry.value;
    }

    bool is(const std::optional<value_type> &found, int value) const
    {
        return value < 0 ? !found : found && *found == values[value];
    }

    bool is(const typename Map::key_view &key, const value_type &value, ranks entry) const
    {
        return key == keys[entry.key] && value == values[entry.value];
    }

    ranks any_entry()
    {
        return {roll.below(KEYS), roll.below(VALUES)};
    }

    interval any_interval()
    {
        return {roll.below(KEYS), roll.below(KEYS), crab_edge(roll.below(3)),
                crab_edge(roll.below(3)), crab_direction(roll.below(2))};
    }

    crab::range<const key_type &, const key_type &> range_of(interval within) const
    {
        return {keys[within.low], keys[within.high], within.low_edge, within.high_edge};
    }

    void expect_rest(typename Map::cursor &cursor, const listing &right, size_t from) const
    {
        for (const auto &[key, value] : cursor)
            EXPECT(from < right.size && is(key, value, right.items[from++]));
        EXPECT(from == right.size);
    }

    void one_key(ranks entry)
    {
        const key_type &key = keys[entry.key];
        int was = value_of(entry.key);
        EXPECT(is(map.get(key), was) && map.contains(key) == (was >= 0));
        if (roll.below(4) > 0) {
            EXPECT(map.insert(key, values[entry.value]) ==
                   entries.insert({place(entry), entry}).second);
        } else {
            EXPECT(map.remove(key, values[entry.value]) == holds(entry));
            if (holds(entry))
                entries.erase(place(entry));
        }
    }

    void overwrite(ranks entry)
    {
        const key_type &key = keys[entry.key];
        const value_type &value = values[entry.value];
        int was = value_of(entry.key), now = entry.value, guess = roll.below(VALUES);
        switch (roll.below(6)) {
        case 0:
            EXPECT(map.put(key, value) == (was < 0));
            break;
        case 1:
            EXPECT(is(map.exchange(key, value), was));
            break;
        case 2:
            EXPECT(guess % 2 ? is(map.take(key), was) : map.remove(key) == (was >= 0));
            now = -1;
            break;
        case 3:
            EXPECT(map.compare_swap(key, values[guess], value) == (guess == was));
            now = guess == was ? now : was;
            break;
        default:
            map.update(key, [&](std::optional<value_type> &stored) {
                EXPECT(is(stored, was));
                stored.reset();
                if (guess > 1)
                    stored.emplace(value);
                return guess % 2 == 0;
            });
            now = guess % 2 ? was : guess > 1 ? now : -1;
        }
        entries.erase(place(entry));
        if (now >= 0)
            entries.insert({place(entry), {entry.key, now}});
    }

    void an_end(interval within, bool pops)
    {
        listing right(entries, within);
        auto range = range_of(within);
        auto end = within.direction == crab::ascending
                       ? (pops ? map.pop_first(range) : map.first(range))
                       : (pops ? map.pop_last(range) : map.last(range));
        EXPECT(right.size ? end && is(end->first, end->second, right.items[0]) : !end);
        if (pops && right.size)
            entries.erase(place(right.items[0]));
    }

    void scan(interval within)
    {
        listing right(entries, within);
        size_t seen = 0, most = 1 + size_t(roll.below(KEYS));
        map.scan(range_of(within), within.direction, [&](const auto &key, const auto &value) {
            EXPECT(seen < right.size && is(key, value, right.items[seen]));
            return ++seen < most;
        });
        EXPECT(seen == (most < right.size ? most : right.size));
        EXPECT(map.count(range_of(within)) == right.size);
        EXPECT(right.size > 1 || map.estimate(range_of(within)) == right.size);
        if (roll.below(16) > 0)
            return;
        EXPECT(map.remove_range(range_of(within)) == right.size);
        for (size_t i = 0; i < right.size; i++)
            entries.erase(place(right.items[i]));
    }

    /* A cursor on the map, and one on a snapshot while the map changes. */
    void walk(interval within, bool frozen)
    {
        auto cursor = frozen ? map.open_snapshot().entries(range_of(within), within.direction)
                             : map.entries(range_of(within), within.direction);
        interval next = any_interval();
        listing right(entries, within), after_reset(entries, next);
        for (int i = 0; frozen && i < 3; i++)
            one_key(any_entry());
        expect_rest(cursor, right, 0);
        if (right.size > 0) {
            size_t at = size_t(roll.below(int(right.size)));
            cursor.resume(keys[right.items[at].key], values[right.items[at].value]);
            expect_rest(cursor, right, at + 1);
        }
        cursor.reset(range_of(next), next.direction);
        expect_rest(cursor, after_reset, 0);
    }

    /* Moves a key's lowest value to another key, if that has none. */
    void move(int from, int to)
    {
        int value = value_of(from);
        auto found = map.find(keys[from]);
        EXPECT(value < 0 ? !found : found && found->get() == values[value]);
        if (!found)
            return;
        typename Map::batch steps;
        steps.expect(keys[from], *found).remove(keys[from]).expect_absent(keys[to]);
        auto outcome = map.apply(steps.insert(keys[to], *found).get(keys[to]));
        ranks moved = {from, value};
        entries.erase(place(moved));
        bool vacant = value_of(to) < 0;
        EXPECT(bool(outcome) == vacant && outcome.status(2) == (vacant ? CRAB_OK : CRAB_MISMATCH));
        for (size_t step = 0; step < 5; step++)
            EXPECT(is(outcome.old(step), vacant && (step == 1 || step == 4) ? value : -1));
        moved.key = vacant ? to : from;
        entries.insert({place(moved), moved});
    }

    void any_call()
    {
        int call = roll.below(12);
        if (call < 2)
            an_end(any_interval(), call % 2);
        else if (call < 4)
            walk(any_interval(), call % 2);
        else if (call == 4)
            scan(any_interval());
        else if (call == 5)
            move(any_entry().key, any_entry().key);
        else if (call < 9 || multi)
            one_key(any_entry());
        else if constexpr (!multi)
            overwrite(any_entry());
    }

  public:
    mirror(const key_type (&sorted_keys)[KEYS], const value_type (&sorted_values)[VALUES])
        : keys(sorted_keys), values(sorted_values), roll{1}
    {
    }

    void run()
    {
        for (const crab::options &options : {crab::options(), tiny_nodes()}) {
            map = Map(options);
            entries.clear();
            for (int i = 0; i < CALLS; i++) {
                any_call();
                EXPECT(map.size() == entries.size());
            }
            verify(map.native_handle());
        }
    }
};

} // namespace

void test_model()
{
    using namespace std::string_literals;
    const std::string wide(300, 'w'), longer(3000, 'w');

    mirror<crab::map<int64_t, int8_t>>(
        {INT64_MIN, INT64_MIN + 1, INT_MIN, -256, -1, 0, 1, 255, INT64_MAX - 1, INT64_MAX},
        {-128, -1, 0, 127})
        .run();
    mirror<crab::multimap<double, int>, true>(
        {-HUGE_VAL, -1e300, -1.5, -5e-324, 0, 5e-324, 1, 1.5, 1e300, HUGE_VAL},
        {INT_MIN, -1, 0, INT_MAX})
        .run();
    mirror<boxes>({"", "\0"s, "aa", "aa\0"s, "art", "artist", wide, longer, "\x80", "\xFF"},
                  {tracked(0), tracked(1), tracked(2), tracked(3)})
        .run();
    mirror<table>({row("", INT_MAX, 0), row("", 0, 0), row("\0\1"s, 0, 0), row("art", 1, -1),
                   row("art", 1, 2.5), row("art", -1, -9), row("art", INT_MIN, 0),
                   row("art\0"s, 7, 0), row(wide, 7, 0), row(longer, 9, 0)},
                  {"", "a", "b", wide})
        .run();
}
