/* What the tests of the model share. */
#ifndef MANYCORE_TESTS_CHECK_H
#define MANYCORE_TESTS_CHECK_H

#include "../machine.h"

#include <stdatomic.h>

typedef union cache_line {
    _Alignas(LINE_SIZE) uint32_t plain;
    _Atomic uint32_t atomic;
} cache_line;

extern cache_line lines[MAX_CORES]; /* zeroed before each run */

/* Runs program on a machine with the usual costs. It must not deadlock. */
void run_on(unsigned cores, core_program *program);
void run_with(machine model, core_program *program);

void check_between(const char *file, int line, const char *what, double value, double least,
                   double most);

#define CHECK_BETWEEN(value, least, most)                                                          \
    check_between(__FILE__, __LINE__, #value, (double)(value), (double)(least), (double)(most))

#define CHECK_EQUAL(value, expected) CHECK_BETWEEN(value, expected, expected)
/* Within one part in a hundred. */
#define CHECK_NEAR(value, expected) CHECK_BETWEEN(value, 0.99 * (expected), 1.01 * (expected))

/* Inside a program: the statement must take so much simulated time. */
#define CHECK_TAKES(statement, expected)                                                           \
    do {                                                                                           \
        picos started = running->now;                                                              \
        statement;                                                                                 \
        CHECK_EQUAL(running->now - started, expected);                                             \
    } while (0)

/* Inside a program: orders its next step after those that other cores make earlier. */
static inline void idle_until(picos time)
{
    scheduler_suspend(time);
}

void test_latencies(void);
void test_scaling(void);
void test_threads(void);

#endif
