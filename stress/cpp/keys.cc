/* What may be given as a key or as a range. */
#include "support.hpp"

#include <cmath>

namespace
{

void numbers_are_never_narrowed()
{
    crab::map<uint8_t, int> bytes;
    EXPECT(bytes.put(44, 1) && bytes.put(255L, 2) && bytes.last()->first == 255);
    EXPECT_THROW(std::out_of_range, bytes.get(300));
    EXPECT_THROW(std::out_of_range, bytes.put(-1, 3));
    EXPECT_THROW(std::out_of_range, bytes.count(crab::below(256)));

    crab::map<uint64_t, int> naturals;
    EXPECT(naturals.put(UINT64_MAX, 1) && naturals.put(0, 2));
    EXPECT(naturals.last()->first == UINT64_MAX);
    EXPECT_THROW(std::out_of_range, naturals.contains(-1));

    crab::map<int64_t, int8_t> integers;
    EXPECT(integers.put(uint64_t{INT64_MAX}, 1) && integers.contains(INT64_MAX));
    EXPECT_THROW(std::out_of_range, integers.contains(uint64_t{1} << 63));

    crab::map<double, int> reals;
    EXPECT(reals.put(3, 1) && reals.contains(3.0F) && reals.put(INT64_MIN, 2));
    EXPECT(reals.put(-0.0, 3) && reals.contains(0));
    EXPECT_THROW(std::out_of_range, reals.contains((int64_t{1} << 53) + 1));
    EXPECT_THROW(std::out_of_range, reals.contains(INT64_MAX));
    EXPECT_THROW(std::out_of_range, reals.contains(UINT64_MAX));
    EXPECT_THROW(std::invalid_argument, reals.put(NAN, 4));
}

void strings()
{
    boxes map;
    const std::string longest(CRAB_MAX_KEY_SIZE, 'k');
    EXPECT(map.put("crab", tracked(1)) && map.put(longest, tracked(2)));
    EXPECT(map.put(std::string_view(), tracked(3)) && map.last()->first == longest);

    arm(0); /* a lookup copies nothing */
    EXPECT(map.contains(std::string_view("crabtree", 4)) && map.contains(longest));
    EXPECT(map.find("")->get().id == 3 && map.count(crab::prefix(std::string_view(longest))) == 1);
    EXPECT(disarm() == failure::none);

    const char *null = nullptr;
    EXPECT_THROW(std::length_error, map.contains(longest + "k"));
    EXPECT_THROW(std::invalid_argument, map.contains(null));
    EXPECT_THROW(std::invalid_argument, boxes::batch().get(null));
    EXPECT(map.apply(boxes::batch().get(std::string_view())).old(0)->id == 3);
}

std::string values_in(const table &rows, const table::range_argument &range)
{
    std::string text;
    for (const auto &entry : rows.entries(range))
        text += entry.second;
    return text;
}

void ranges_of_tuples()
{
    table rows;
    rows.put({"art", 5, 1}, "a");
    rows.put({"art", 5, 2}, "b");
    rows.put({"art", -5, 1}, "c");
    rows.put({"artist", 5, 1}, "d");
    rows.put({"bio", 5, 1}, "e");
    EXPECT(values_in(rows, crab::all()) == "abcde");
    EXPECT(values_in(rows, crab::prefix("art")) == "abc");
    EXPECT(values_in(rows, crab::prefix("art", 5)) == "ab");
    EXPECT(values_in(rows, crab::prefix("art", 5, 2)) == "b");
    EXPECT(values_in(rows, crab::only("art")) == "abc");
    EXPECT(values_in(rows, crab::at_least("artist")) == "de");
    EXPECT(values_in(rows, crab::above("art")) == "de");
    EXPECT(values_in(rows, crab::above(std::tuple("art", 5))) == "cde");
    EXPECT(values_in(rows, crab::at_most("artist")) == "abcd");
    EXPECT(values_in(rows, crab::below("artist")) == "abc");
    EXPECT(values_in(rows, crab::between(std::tuple("art", 0), "artist")) == "cd");
    EXPECT(values_in(rows, crab::half_open("art", "bio")) == "abcd");
    EXPECT_THROW(std::out_of_range, rows.contains({"art", INT64_MAX, 1}));
    EXPECT_THROW(std::invalid_argument, rows.contains({"art", 5, NAN}));

    auto cursor = rows.entries();
    cursor.resume({"art", 5, 2});
    EXPECT(cursor.next()->second == "c");
}

/* A bound may need one byte more than its tuple, at the end of a buffer or at the limit. */
void tuples_of_each_size()
{
    const size_t overhead = 2 + 9 + 9, most = CRAB_MAX_KEY_SIZE - overhead;
    table rows;
    for (size_t size = 100; size <= most; size = size == 140 ? most - 1 : size + 1) {
        row key(std::string(size, 'k'), 1, 1);
        EXPECT(rows.put(key, "v") && rows.first()->first == key);
        EXPECT(values_in(rows, crab::above(key)).empty());
        EXPECT(values_in(rows, crab::at_most(std::get<0>(key))) == "v");
        EXPECT(rows.remove_range(crab::at_most(key)) == 1);
    }
    EXPECT_THROW(std::length_error, rows.contains({std::string(most + 1, 'k'), 1, 1}));
}

} // namespace

void test_keys()
{
    numbers_are_never_narrowed();
    strings();
    ranges_of_tuples();
    tuples_of_each_size();
}
