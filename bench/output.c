#include "output.h"

#include "support.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static bool is_stdout(const char *path)
{
    return strcmp(path, "-") == 0;
}

/* Leaves an earlier report as it is, and malloc's heap too: simulated figures depend on that. */
static void check_writable(const char *path)
{
    bool existed = access(path, F_OK) == 0;
    int file = open(path, O_WRONLY | O_CREAT | O_APPEND, 0666);
    if (file < 0)
        die(EXIT_TROUBLE, "%s: %s", path, strerror(errno));
    close(file);
    if (!existed)
        remove(path);
}

void plan_report(const char *path, const char **table_path)
{
    if (!path)
        return;
    if (!is_stdout(path))
        check_writable(path);
    else if (*table_path)
        *table_path = NULL;
    else
        die(EXIT_TROUBLE, "only one report can go to standard output");
}

FILE *open_report(const char *path)
{
    FILE *out = is_stdout(path) ? stdout : fopen(path, "w");
    if (!out)
        die(EXIT_TROUBLE, "%s: %s", path, strerror(errno));
    return out;
}

void close_report(FILE *out, const char *path)
{
    fflush(stdout);
    if (out != stdout)
        close_output(out, path);
}

void close_output(FILE *file, const char *name)
{
    bool failed = ferror(file);
    if (fclose(file) != 0 || failed)
        die(EXIT_TROUBLE, "cannot write %s: %s", name, strerror(errno));
}
