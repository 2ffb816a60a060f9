/* A league's table in C++: players by name, and a second index that ranks each team's players. */
#include <crabtree.hpp>

#include <iostream>

struct player {
    std::string team;
    int goals;
};

static void play_season()
{
    crab::map<std::string, player> players; /* a player does not fit 64 bits, so it is boxed */
    players.insert("ada", {"reds", 7});
    players.insert("bo", {"reds", 9});
    players.insert("cy", {"blues", 4});

    /* An update is atomic. One that throws changes nothing. */
    auto hat_trick = [](std::optional<player> &scorer) { scorer.value().goals += 3; };
    players.update("ada", hat_trick);
    try {
        players.update("nobody", hat_trick);
    } catch (const std::bad_optional_access &) {
        std::cout << "still " << players.size() << " players\n";
    }

    /* A batch renames a player at one instant, unless another thread has got there first. */
    auto before = players.open_snapshot();
    if (auto found = players.find("bo")) {
        decltype(players)::batch rename;
        rename.expect("bo", *found).expect_absent("bob").remove("bo").insert("bob", *found);
        if (players.apply(rename))
            std::cout << "bob has " << players.get("bob")->goals << " goals\n";
    }
    for (const auto &[name, who] : before)
        std::cout << name << " played for the " << who.team << '\n';

    /* By team, then by goals with the most first, then by name. The value is a count of awards. */
    crab::map<std::tuple<std::string, crab::desc<int>, std::string>, int> ranking;
    for (const auto &[name, who] : players)
        ranking.insert({who.team, who.goals, name}, 0);
    if (auto best = ranking.first(crab::prefix("reds")))
        ranking.put(best->first, 1);
    ranking.scan(crab::prefix("reds"), [](const auto &key, int awards) {
        auto [team, goals, name] = key;
        std::cout << team << ": " << name << ' ' << goals << (awards ? " *\n" : "\n");
    });
}

int main()
{
    try {
        play_season();
    } catch (const std::exception &error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
