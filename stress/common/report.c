#include "report.h"

#include "random.h"

#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

static atomic_flag reporting = ATOMIC_FLAG_INIT;
static void (*epilogue)(void);

void failure_set_epilogue(void (*print)(void))
{
    epilogue = print;
}

void failure_print(const char *lead, const char *topic, const char *format, ...)
{
    /* A crash handler may report on top of its own thread's report, and must not wait for it. */
    static _Thread_local unsigned begun;
    if (begun++ == 0 && atomic_flag_test_and_set(&reporting))
        for (;;)
            pause();
    fflush(stdout);
    fprintf(stderr, "%s%s: ", lead, topic);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

void failure_end(exit_code code)
{
    if (epilogue)
        epilogue();
    /* Other threads may still be running, so nothing may be torn down. */
    _exit(code);
}

void failure_catch_crashes(void (*handler)(int signal_number))
{
    static char stack[1 << 18];
    stack_t present;
    /* A sanitizer brings its own, and frees it. */
    if (sigaltstack(NULL, &present) == 0 && (present.ss_flags & SS_DISABLE))
        sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
    const int signals[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_ONSTACK | SA_RESTART};
    for (unsigned i = 0; i < COUNT_OF(signals); i++)
        sigaction(signals[i], &action, NULL);
}
