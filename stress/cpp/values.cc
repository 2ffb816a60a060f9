/* Awkward types of value, and who owns what. */
#include "support.hpp"

namespace
{

/* Inline, with three bytes of padding and no default constructor. */
struct padded {
    char letter;
    int number;

    padded(char given, int filling)
    {
        memset(static_cast<void *>(this), filling, sizeof *this);
        letter = given;
        number = -1;
    }

    bool operator==(const padded &other) const
    {
        return letter == other.letter && number == other.number;
    }
};

void equality_is_the_types_own()
{
    crab::map<int, padded> map;
    arm(0);
    map.put(1, padded('a', 0x55));
    EXPECT(disarm() == failure::none); /* no box */
    EXPECT(!map.compare_swap(1, padded('b', 0x55), padded('c', 0)));
    EXPECT(map.compare_swap(1, padded('a', 0xAA), padded('b', 0x11)));
    EXPECT(map.remove(1, padded('b', 0x22)) && map.size() == 0);

    const double nan = std::numeric_limits<double>::quiet_NaN();
    crab::map<int, double> reals;
    reals.put(1, -0.0);
    EXPECT(reals.compare_swap(1, 0.0, nan) && !reals.compare_swap(1, nan, 1));
}

void empty_and_overaligned()
{
    struct nothing {
    };
    crab::map<int, nothing> set;
    EXPECT(set.insert(1, {}) && set.get(1) && !set.get(2));

    struct alignas(256) wide {
        int number;
    };
    crab::map<int, wide> map;
    for (int i = 0; i < 8; i++) {
        map.put(i, {i});
        auto found = map.find(i);
        EXPECT(found->get().number == i && reinterpret_cast<uintptr_t>(&found->get()) % 256 == 0);
    }
}

void pointers_and_copied_values()
{
    const int cells[3] = {};
    crab::multimap<int, const int *> pointers;
    for (const int *cell : {cells + 2, cells, cells + 1})
        EXPECT(pointers.insert(7, cell));
    const int *seen[3] = {};
    EXPECT(pointers.scan_values(crab::only(7), crab::descending, seen, 0) == 0 && !seen[0]);
    EXPECT(pointers.scan_values(crab::only(7), crab::descending, seen, 2) == 2);
    EXPECT(seen[0] == cells + 2 && seen[1] == cells + 1 && !seen[2]);

    using numbers = crab::multimap<int, uint64_t>;
    numbers map;
    numbers::batch steps;
    steps.insert(1, UINT64_MAX).insert(1, 5).insert(1, 0).expect(1, 5).remove(1, 5);
    uint64_t words[3] = {};
    EXPECT(map.apply(steps) && map.scan_values(crab::all(), crab::ascending, words, 3) == 2);
    EXPECT(words[0] == 0 && words[1] == UINT64_MAX);
    EXPECT(map.apply(steps).status(0) == CRAB_EXISTS && !map.apply(steps.expect(1, 5)));
}

/* Each destructor, of a temporary too, calls the map. Under a latch that would end the program. */
struct caller {
    crab::map<int, caller> *map;
    int removes;

    caller(crab::map<int, caller> *own, int key) : map(own), removes(key) {}
    caller(const caller &other) : map(other.map), removes(-1) {}
    caller(caller &&other) noexcept : map(other.map), removes(std::exchange(other.removes, -1)) {}
    ~caller();
};

caller::~caller()
{
    try {
        EXPECT(map->remove(removes) == (removes >= 0));
    } catch (...) {
        give_up(__FILE__, __LINE__, "no exception");
    }
}

void destructor_calls_the_map()
{
    crab::map<int, caller> map(tiny_nodes()), other;
    auto plant = [&] { /* the end of key 1's value removes key 2 */
                       map.put(2, caller(&map, -1));
                       map.put(1, caller(&map, 2));
                       EXPECT(map.contains(2));
    };
    plant();
    EXPECT(map.remove(1) && !map.contains(2));
    plant();
    EXPECT(!map.put(1, caller(&map, -1)) && !map.contains(2));
    plant();
    EXPECT(map.exchange(1, caller(&map, -1)) && !map.contains(2));
    plant();
    map.update(1, [](std::optional<caller> &) {});
    EXPECT(!map.contains(2));
    plant();
    EXPECT(map.take(1) && !map.contains(2));
    plant();
    EXPECT(map.pop_first()->second.removes == 2);
    plant();
    for (const auto &entry : map.open_snapshot().entries(crab::only(1)))
        EXPECT(map.remove(entry.first) && map.contains(2));
    EXPECT(map.size() == 0);

    map.put(1, caller(&map, -1));
    map = std::move(other);
    map.put(1, caller(&map, -1)); /* and this one goes with the map */
}

void lifetimes()
{
    static_assert(!std::is_copy_constructible_v<boxes> && !std::is_copy_assignable_v<boxes>);
    static_assert(std::is_nothrow_move_constructible_v<boxes>);
    static_assert(std::is_nothrow_move_assignable_v<boxes>);
    std::optional<boxes::ref> kept;
    {
        boxes map(tiny_nodes()), &same = map;
        map.put("a", tracked(1));
        map.put("b", tracked(2));
        kept = map.find("b");
        kept = map.find("a");
        map = std::move(same);

        boxes moved = std::move(map);
        /* NOLINTNEXTLINE(bugprone-use-after-move): on purpose */
        EXPECT_THROW(std::invalid_argument, map.get("a"));
        auto cursor = moved.open_snapshot().entries();
        moved.remove("b");
        EXPECT(tracked::alive == 2);
        cursor = moved.open_snapshot().entries(); /* the old cursor closes before its snapshot */
        EXPECT(tracked::alive == 1 && cursor.next()->first == "a" && !cursor.next());

        moved.put("a", tracked(1)); /* equal, but not the value that was found */
        EXPECT(!moved.apply(boxes::batch().expect("a", *kept)));
    }
    EXPECT(tracked::alive == 1 && kept->get().id == 1);
}

} // namespace

void test_values()
{
    equality_is_the_types_own();
    empty_and_overaligned();
    pointers_and_copied_values();
    destructor_calls_the_map();
    lifetimes();
}
