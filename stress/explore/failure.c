#include "failure.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

static void (*epilogue)(void);

void failure_set_epilogue(void (*print)(void))
{
    epilogue = print;
}

void fail(const char *kind, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fflush(stdout);
    fprintf(stderr, "FAILED, %s: ", kind);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    if (epilogue)
        epilogue();
    _exit(EXIT_FOUND);
}

void give_up(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fflush(stdout);
    fputs("crab-explore: ", stderr);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    _exit(EXIT_USAGE);
}
