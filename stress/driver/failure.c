#include "failure.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static atomic_flag reporting = ATOMIC_FLAG_INIT;
static void (*epilogue)(void);

void failure_set_epilogue(void (*print)(void))
{
    epilogue = print;
}

void failure_begin(const char *format, ...)
{
    if (atomic_flag_test_and_set(&reporting))
        for (;;)
            pause();
    fflush(stdout);
    fputs("crab-stress: FAILED: ", stderr);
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

void *allocate_or_give_up(size_t size)
{
    void *block = malloc(size ? size : 1);
    if (!block)
        give_up("out of memory");
    return block;
}
