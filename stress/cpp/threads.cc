/* Boxed values among threads: none is lost, doubled, or freed or changed while it is read. */
#include "support.hpp"

namespace
{

constexpr int THREADS = 4, TRADES = 3000, ACCOUNTS = 8;

/* Each call moves units between the map and a thread's purse, so their sum never changes. */
struct bank {
    boxes accounts{tiny_nodes()};
    int purses[THREADS] = {};
};

std::string any_key(dice &roll)
{
    return {char('a' + roll.below(ACCOUNTS))};
}

/* Returns what the purse gains. */
int trade(boxes &accounts, dice &roll)
{
    std::string key = any_key(roll);
    switch (roll.below(6)) {
    case 0:
        return accounts.take(key).value_or(tracked(0)).id;
    case 1:
        return accounts.exchange(key, tracked(5)).value_or(tracked(0)).id - 5;
    case 2:
        if (auto seen = accounts.get(key))
            return accounts.compare_swap(key, *seen, tracked(seen->id + 3)) ? -3 : 0;
        return accounts.insert(key, tracked(2)) ? -2 : 0;
    case 3:
        if (auto popped = accounts.pop_first(crab::at_least(key)))
            return popped->second.id;
        return 0;
    default:
        try {
            arm(roll.below(8));
            accounts.update(key, [](std::optional<tracked> &value) {
                value.emplace(value ? value->id + 1 : 1);
                may_throw();
            });
        } catch (...) {
            EXPECT(disarm() != failure::none);
            return 0;
        }
        disarm();
        return -1;
    }
}

void nothing_is_lost()
{
    bank shared;
    auto work = [](void *context, int index) {
        auto *own = static_cast<bank *>(context);
        dice roll{uint64_t(index)};
        for (int i = 0; i < TRADES; i++)
            own->purses[index] += trade(own->accounts, roll);
    };
    in_threads(THREADS, work, &shared);
    int sum = 0;
    for (int purse : shared.purses)
        sum += purse;
    for (const auto &entry : shared.accounts)
        sum += entry.second.id;
    EXPECT(sum == 0 && tracked::alive == long(shared.accounts.size()));
}

void transfer(boxes &accounts, const std::string &from, const std::string &to)
{
    boxes::ref payer = *accounts.find(from), payee = *accounts.find(to);
    boxes::batch steps;
    steps.expect(from, payer).put(from, tracked(payer.get().id - 1));
    accounts.apply(steps.expect(to, payee).put(to, tracked(payee.get().id + 1)));
}

void transfers_are_atomic()
{
    boxes shared(tiny_nodes());
    for (int i = 0; i < ACCOUNTS; i++)
        shared.put(std::string{char('a' + i)}, tracked(0));
    auto work = [](void *context, int index) {
        boxes &accounts = *static_cast<boxes *>(context);
        dice roll{uint64_t(index)};
        for (int i = 0; i < TRADES / 3; i++) {
            int scanned = 0, frozen = 0;
            auto snapshot = accounts.open_snapshot();
            transfer(accounts, any_key(roll), any_key(roll));
            accounts.scan(crab::all(), [&](auto, const tracked &value) { scanned += value.id; });
            for (const auto &entry : snapshot)
                frozen += entry.second.id;
            EXPECT(scanned == 0 && frozen == 0);
        }
    };
    in_threads(THREADS, work, &shared);
}

/* A pop moves a string out of its box only if no reader has that box. */
void pops_spare_readers()
{
    table shared;
    auto work = [](void *context, int index) {
        table &rows = *static_cast<table *>(context);
        const std::string text(40, 't');
        for (int i = 0; i < TRADES; i++) {
            rows.put({"job", 0, 0}, text);
            auto seen = index % 2 ? rows.pop_first() : rows.first();
            EXPECT(!seen || seen->second == text);
        }
    };
    in_threads(THREADS, work, &shared);
}

} // namespace

void test_threads()
{
    nothing_is_lost();
    transfers_are_atomic();
    pops_spare_readers();
}
