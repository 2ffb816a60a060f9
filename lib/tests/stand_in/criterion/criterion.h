/* The little of Criterion that the tests use, for cross builds. CTest keeps the time. */
#ifndef TESTS_STAND_IN_H
#define TESTS_STAND_IN_H

void stand_in_add(const char *name, void (*test)(void));
_Noreturn void cr_skip_test(const char *why);

#define Test(...) STAND_IN_TEST(__VA_ARGS__, 0)
#define STAND_IN_TEST(suite, name, ...)                                                            \
    static void suite##_##name(void);                                                              \
    __attribute__((constructor)) static void add_##suite##_##name(void)                            \
    {                                                                                              \
        stand_in_add(#suite "/" #name, suite##_##name);                                            \
    }                                                                                              \
    static void suite##_##name(void)

#endif
