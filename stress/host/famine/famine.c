#include "famine.h"

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);

static _Thread_local bool starving;
static _Thread_local long failures;

void famine_begin(void)
{
    starving = true;
    failures = 0;
}

long famine_end(void)
{
    starving = false;
    return failures;
}

static bool refused(void)
{
    if (!starving)
        return false;
    failures++;
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size)
{
    return refused() ? NULL : __libc_malloc(size);
}

void *calloc(size_t nmemb, size_t size)
{
    return refused() ? NULL : __libc_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    return refused() ? NULL : __libc_realloc(ptr, size);
}
