/* What the tests of crabtree.hpp share. */
#ifndef CPP_SUPPORT_HPP
#define CPP_SUPPORT_HPP

#include <crabtree.hpp>

[[noreturn]] void give_up(const char *file, int line, const char *expected);

#define EXPECT(...) ((__VA_ARGS__) ? (void)0 : give_up(__FILE__, __LINE__, #__VA_ARGS__))

#define EXPECT_THROW(exception, ...)                                                               \
    try {                                                                                          \
        (void)(__VA_ARGS__);                                                                       \
        give_up(__FILE__, __LINE__, #exception);                                                   \
    } catch (const exception &) {                                                                  \
    }

/* ---- Failure on demand ----
 * A failure point is an allocation, by the tree or by operator new, or a call of may_throw. */

struct injected {
};

enum class failure { none, memory, user };

/* Makes this thread fail once, after passing this many points. */
void arm(int points);
/* Says which kind of point failed since arm, if any did. */
failure disarm();
/* Throws injected if this is the point. */
void may_throw();

/* Tiny nodes, from an allocator that is a failure point. */
crab::options tiny_nodes();

/* A boxed value that can only be copied and moved, both of which may throw. */
class tracked
{
  public:
    static inline std::atomic<long> alive{0};
    const int id;

    explicit tracked(int number);
    tracked(const tracked &other);
    tracked(tracked &&other) noexcept(false); /* NOLINT(bugprone-exception-escape) */
    ~tracked();

    bool operator==(const tracked &other) const
    {
        return id == other.id;
    }
};

/* The topics share these, since each new kind of map takes time to compile. */
using boxes = crab::map<std::string, tracked>;
using row = std::tuple<std::string, int, double>;
using table = crab::map<std::tuple<std::string, crab::desc<int>, double>, std::string>;

/* Checks the tree from another thread, which would wait for ever for a latch that was left held. */
void verify(crab_tree *tree);

/* A seeded sequence of numbers below a bound. */
struct dice {
    uint64_t state;

    int below(int bound)
    {
        state = state * 6364136223846793005U + 1442695040888963407U;
        return static_cast<int>(state >> 33) % bound;
    }
};

/* Runs body(0) to body(n - 1), each on a thread of its own. */
void in_threads(int n, void (*body)(void *context, int index), void *context);

void test_failures();
void test_keys();
void test_model();
void test_threads();
void test_values();

#endif
