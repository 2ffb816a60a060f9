/* Each call fails at each of its allocations, copies, moves and lambdas in turn. The caller must
 * get that exception, with the map unchanged and unlatched. main checks that nothing has leaked. */
#include "support.hpp"

namespace
{

/* Too long for any buffer that needs no allocation. */
std::string name(int number)
{
    return std::string(300, 'k') + char('a' + number);
}

/* Both maps get the even keys, in full leaves. */
struct scene {
    boxes map{tiny_nodes()};
    table rows{tiny_nodes()};

    scene()
    {
        for (int i = 0; i < 18; i += 2) {
            map.put(name(i), tracked(i));
            rows.put({name(i), i, 0.5}, name(i));
        }
    }

    std::string contents() const
    {
        verify(map.native_handle());
        verify(rows.native_handle());
        std::string text;
        for (const auto &[key, value] : map)
            (text += key) += char(value.id);
        for (const auto &[key, value] : rows)
            (text += std::get<0>(key)) += value;
        return text;
    }
};

/* False if the call had no more than this many failure points. */
bool fail_at(int point, void (*call)(scene &), const std::string &before, const std::string &after)
{
    scene stage;
    failure caught = failure::none;
    arm(point);
    try {
        call(stage);
    } catch (const std::bad_alloc &) {
        caught = failure::memory;
    } catch (const injected &) {
        caught = failure::user;
    }
    failure caused = disarm();
    /* The library does without some of what it asks for. */
    EXPECT(caught == caused || (caught == failure::none && caused == failure::memory));
    EXPECT(stage.contents() == (caught == failure::none ? after : before));
    EXPECT(tracked::alive == long(stage.map.size()));
    return caused != failure::none;
}

void fail_everywhere(void (*call)(scene &))
{
    std::string before, after;
    {
        scene stage;
        before = stage.contents();
        call(stage);
        after = stage.contents();
    }
    int point = 0;
    while (fail_at(point, call, before, after))
        point++;
    EXPECT(point > 0);
}

void increment(std::optional<tracked> &value)
{
    int was = value ? value->id : 0;
    may_throw();
    value.emplace(was + 1);
    may_throw();
}

void writes()
{
    fail_everywhere([](scene &) { boxes another(tiny_nodes()); });
    fail_everywhere([](scene &s) { EXPECT(s.map.insert(name(3), tracked(3))); });
    fail_everywhere([](scene &s) { EXPECT(!s.map.insert(name(4), tracked(3))); });
    fail_everywhere([](scene &s) { EXPECT(s.map.put(name(3), tracked(3))); });
    fail_everywhere([](scene &s) { EXPECT(!s.map.exchange(name(3), tracked(3))); });
    fail_everywhere([](scene &s) { EXPECT(s.map.exchange(name(4), tracked(3))->id == 4); });
    fail_everywhere([](scene &s) { EXPECT(s.map.compare_swap(name(4), tracked(4), tracked(5))); });
    fail_everywhere([](scene &s) { s.map.update(name(3), increment); });
    fail_everywhere([](scene &s) { s.map.update(name(4), increment); });
    fail_everywhere([](scene &s) { EXPECT(s.rows.put({name(3), 3, 0.5}, name(3))); });
    fail_everywhere([](scene &s) {
        boxes::batch steps;
        steps.put(name(4), tracked(5)).insert(name(3), tracked(3));
        EXPECT(s.map.apply(steps.remove(name(6), *s.map.find(name(6))).get(name(8))));
    });
}

void removals()
{
    fail_everywhere([](scene &s) { EXPECT(s.map.take(name(4))->id == 4); });
    fail_everywhere([](scene &s) { EXPECT(s.map.pop_first()->second.id == 0); });
    fail_everywhere([](scene &s) { EXPECT(s.rows.pop_last()->second.back() == 'a' + 16); });
    fail_everywhere([](scene &s) { /* a value that is shared must be copied, not moved */
                                   auto shared = s.rows.find({name(0), 0, 0.5});
                                   EXPECT(s.rows.pop_first()->second == shared->get() &&
                                          shared->get().back() == 'a');
    });
    fail_everywhere([](scene &s) { EXPECT(s.rows.remove_range(crab::only(name(2))) == 1); });
}

void reads()
{
    fail_everywhere([](scene &s) { EXPECT(s.map.get(name(4))->id == 4); });
    fail_everywhere([](scene &s) { EXPECT(s.map.last()->second.id == 16); });
    fail_everywhere([](scene &s) { EXPECT(s.map.open_snapshot().get(name(4))->id == 4); });
    fail_everywhere([](scene &s) {
        s.rows.scan(crab::above(name(2)), [](const auto &, const auto &) { may_throw(); });
    });
    fail_everywhere([](scene &s) {
        for (const auto &entry : s.rows.open_snapshot()) {
            EXPECT(std::get<0>(entry.first) == entry.second);
            may_throw();
        }
    });
    fail_everywhere([](scene &s) {
        auto outcome = s.map.apply(boxes::batch().get(name(4)));
        EXPECT(outcome.old(0)->id == 4);
    });
}

void cursor_stays_where_it_was()
{
    scene stage;
    auto cursor = stage.rows.entries();
    arm(0);
    EXPECT_THROW(std::bad_alloc, cursor.next());
    EXPECT(std::get<1>(cursor.next()->first) == 0);
    EXPECT(std::get<1>(cursor.next()->first) == 2);
}

void lambda_calls_its_own_map()
{
    scene stage;
    std::string before = stage.contents();
    auto reenter = [&](const auto &...) { return stage.map.remove(name(2)); };
    EXPECT_THROW(std::logic_error, stage.map.scan(crab::all(), reenter));
    EXPECT_THROW(std::logic_error, stage.map.update(name(3), reenter));
    /* An exception passes out through the calls of two trees. */
    EXPECT_THROW(injected, stage.map.update(name(4), [&](const auto &) {
        stage.rows.scan(crab::all(), [](const auto &, const auto &) { throw injected(); });
    }));
    EXPECT(stage.contents() == before);
}

void at_the_memory_limit()
{
    crab::options options;
    options.memory_limit = 64 << 10;
    boxes map(options);
    auto snapshot = map.open_snapshot();
    auto fill = [&] {
        for (int i = 0; i < 1 << 20; i++)
            map.put(std::to_string(i), tracked(i));
    };
    EXPECT_THROW(std::bad_alloc, fill());
    EXPECT_THROW(crab::snapshot_expired, snapshot.get("0"));
    EXPECT(map.take("0") && !map.take(name(0)) && map.remove("1", tracked(1)) && map.pop_last());
    EXPECT(tracked::alive == long(map.size()));

    options.fanout = 2;
    EXPECT_THROW(std::invalid_argument, boxes(options));
}

} // namespace

void test_failures()
{
    writes();
    removals();
    reads();
    cursor_stays_where_it_was();
    lambda_calls_its_own_map();
    at_the_memory_limit();
}
