/* Ties the tests' assertions to Criterion. */
#include "basics.h"

#include <criterion/criterion.h>
#include <stdlib.h>

/* Criterion counts a test that leaks as passed unless the leak checker aborts. The trees here are
 * small, so a small quarantine sees as much and touches far fewer pages. */
const char *__asan_default_options(void);
const char *__asan_default_options(void)
{
    return "abort_on_error=1:quarantine_size_mb=8";
}

void report_failure(const char *file, int line, const char *message, const char *scene)
{
    cr_assert_fail("%s:%d: %s (%s)", file, line, message, scene);
    abort();
}
