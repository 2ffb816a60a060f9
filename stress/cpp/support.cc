#include "support.hpp"

#include <cstdlib>
#include <pthread.h>

void give_up(const char *file, int line, const char *expected)
{
    fprintf(stderr, "%s:%d: expected %s\n", file, line, expected);
    _Exit(1);
}

/* ---- Failure on demand ---- */

static thread_local int points_left = -1;
static thread_local failure failed;
static std::atomic<long> blocks; /* of the trees and of operator new */

static bool fails_here(failure kind)
{
    if (points_left < 0 || points_left-- > 0)
        return false;
    failed = kind;
    return true;
}

void arm(int points)
{
    points_left = points;
    failed = failure::none;
}

failure disarm()
{
    points_left = -1;
    return failed;
}

void may_throw()
{
    if (fails_here(failure::user))
        throw injected();
}

/* The counts are relaxed, so that they hide no race. */
static void *allocate(void *, size_t size, size_t alignment) noexcept
{
    void *block = nullptr;
    if (fails_here(failure::memory))
        return nullptr;
    EXPECT(posix_memalign(&block, alignment < 16 ? 16 : alignment, size) == 0);
    blocks.fetch_add(1, std::memory_order_relaxed);
    return block;
}

static void deallocate(void *, void *block, size_t) noexcept
{
    blocks.fetch_sub(block != nullptr, std::memory_order_relaxed);
    free(block);
}

void *operator new(size_t size)
{
    void *block = allocate(nullptr, size, 1);
    return block ? block : throw std::bad_alloc();
}

void operator delete(void *block) noexcept
{
    deallocate(nullptr, block, 0);
}

void operator delete(void *block, size_t size) noexcept
{
    deallocate(nullptr, block, size);
}

crab::options tiny_nodes()
{
    crab::options options;
    options.fanout = options.leaf_capacity = 3;
    options.allocate = allocate;
    options.deallocate = deallocate;
    return options;
}

tracked::tracked(int number) : id(number)
{
    alive.fetch_add(1, std::memory_order_relaxed);
}

tracked::tracked(const tracked &other) : tracked(other.id)
{
    may_throw();
}

/* NOLINTNEXTLINE(bugprone-exception-escape): it is meant to throw */
tracked::tracked(tracked &&other) noexcept(false) : tracked(other.id)
{
    may_throw();
}

tracked::~tracked()
{
    EXPECT(alive.fetch_sub(1, std::memory_order_relaxed) > 0);
}

/* ---- Threads ---- */

void in_threads(int n, void (*body)(void *context, int index), void *context)
{
    struct job {
        decltype(body) run;
        void *context;
        int index;
        pthread_t thread;
    } jobs[8];
    auto start = [](void *argument) -> void * {
        auto *own = static_cast<job *>(argument);
        own->run(own->context, own->index);
        return nullptr;
    };
    EXPECT(n <= 8);
    for (int i = 0; i < n; i++) {
        jobs[i] = {body, context, i, {}};
        EXPECT(pthread_create(&jobs[i].thread, nullptr, start, &jobs[i]) == 0);
    }
    for (int i = 0; i < n; i++)
        EXPECT(pthread_join(jobs[i].thread, nullptr) == 0);
}

void verify(crab_tree *tree)
{
    auto check = [](void *context, int) {
        auto *own = static_cast<crab_tree *>(context);
        EXPECT(crab_verify(own, nullptr, 0) == CRAB_OK);
    };
    in_threads(1, check, tree);
}

int main(int argc, char **argv)
{
    const std::pair<std::string_view, void (*)()> topics[] = {
        {"failures", test_failures}, {"keys", test_keys},     {"model", test_model},
        {"threads", test_threads},   {"values", test_values},
    };
    for (const auto &[name, test] : topics) {
        if (argc == 2 && name == argv[1]) {
            long before = blocks;
            test();
            EXPECT(tracked::alive == 0);
            EXPECT(blocks == before);
            return 0;
        }
    }
    fprintf(stderr, "Usage: %s failures|keys|model|threads|values\n", argv[0]);
    return 2;
}
