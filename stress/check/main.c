/* crab-check: is this history linearizable? */
#include "history.h"

#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { EXIT_BAD_INPUT = 2, GO_ON = -1 };

static const char usage[] =
    "usage: crab-check [--html FILE] [--seconds N] [--memory MIB] [--loose-ranges]\n"
    "                  [--initial VALUE] FILE\n"
    "\n"
    "Checks that a history of an ordered map is linearizable. A FILE of - is standard input.\n"
    "Each line is THREAD CALL RETURN OPERATION -> RESULT, such as: 0 10 14 put 7 70 -> none\n"
    "It also reads Jepsen's histories of registers, as EDN or as a log.\n"
    "\n"
    "  --html FILE     also write a timeline, with a lane for each thread\n"
    "  --seconds N     time allowed for the search (default 60; 0 for no limit)\n"
    "  --memory MIB    memory allowed for the search (default 4096; 0 for no limit)\n"
    "  --loose-ranges  check less where a remove_range reaches, for long histories\n"
    "  --initial VALUE what Jepsen's registers hold at first (default nil)\n"
    "  --version       print the release and the newest format that it reads\n"
    "  --help          print this\n"
    "\n"
    "Exit status: 0 linearizable, 1 not linearizable, 2 bad input or usage,\n"
    "3 out of time or memory.\n";

typedef struct options {
    const char *path, *html, *initial;
    history_budget budget;
} options;

static bool parse_amount(const char *flag, const char *text, double *amount)
{
    char *end;
    *amount = strtod(text, &end);
    if (end != text && !*end && *amount >= 0 && *amount <= 1e9)
        return true;
    fprintf(stderr, "crab-check: %s needs a number from 0 to 1000000000, not '%s'\n", flag, text);
    return false;
}

/* Returns GO_ON, or the status to exit with. */
static int parse_options(int argc, char **argv, options *o)
{
    static const struct option flags[] = {
        {"html", required_argument, NULL, 'o'},   {"seconds", required_argument, NULL, 's'},
        {"memory", required_argument, NULL, 'm'}, {"version", no_argument, NULL, 'v'},
        {"loose-ranges", no_argument, NULL, 'l'}, {"initial", required_argument, NULL, 'i'},
        {"help", no_argument, NULL, 'h'},         {NULL, 0, NULL, 0}};
    double mebibytes = 4096;
    bool ok = true;
    o->budget.seconds = 60;

    for (int flag; ok && (flag = getopt_long(argc, argv, "h", flags, NULL)) != -1;) {
        if (flag == 'h') {
            fputs(usage, stdout);
            return EXIT_SUCCESS;
        }
        if (flag == 'v') {
            printf("crab-check %s (history format %d)\n", CRAB_CHECK_VERSION, HISTORY_VERSION);
            return EXIT_SUCCESS;
        }
        if (flag == 'o')
            o->html = optarg;
        else if (flag == 'i')
            o->initial = optarg;
        else if (flag == 'l')
            o->budget.loose_ranges = true;
        else if (flag == 's')
            ok = parse_amount("--seconds", optarg, &o->budget.seconds);
        else
            ok = flag == 'm' && parse_amount("--memory", optarg, &mebibytes);
    }
    if (ok && optind != argc - 1) {
        fputs("crab-check: expected one history file\n", stderr);
        ok = false;
    }
    if (!ok) {
        fputs("Try 'crab-check --help'.\n", stderr);
        return EXIT_BAD_INPUT;
    }
    double bytes = mebibytes * (1 << 20);
    o->budget.bytes = bytes >= (double)SIZE_MAX ? SIZE_MAX : (size_t)bytes + (bytes > 0);
    o->path = argv[optind];
    return GO_ON;
}

static int complain(const char *path, size_t line, const char *cause)
{
    if (line)
        fprintf(stderr, "crab-check: %s:%zu: %s\n", path, line, cause);
    else
        fprintf(stderr, "crab-check: %s: %s\n", path, cause);
    return EXIT_BAD_INPUT;
}

static bool is_same_file(FILE *file, const char *path)
{
    struct stat a, b;
    return fstat(fileno(file), &a) == 0 && S_ISREG(a.st_mode) && stat(path, &b) == 0 &&
           a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

/* Returns GO_ON, or the status to exit with. */
static int load(const options *o, const char *name, history *h)
{
    FILE *in = strcmp(o->path, "-") == 0 ? stdin : fopen(o->path, "rb");
    if (!in)
        return complain(name, 0, strerror(errno));
    int status = GO_ON;
    history_error error;
    if (o->html && is_same_file(in, o->html)) {
        status = complain(o->html, 0, "--html would overwrite the history");
    } else if (!history_read_with_initial(h, in, o->initial, &error)) {
        complain(name, error.line, error.cause);
        status = error.no_memory ? HISTORY_UNDECIDED : EXIT_BAD_INPUT;
    } else if (h->op_count == 0) { /* more likely a recording that failed than a pass */
        status = complain(name, 0, "the history has no operations");
    }
    fclose(in);
    return status;
}

static bool save_html(const char *path, const char *title, const history *h,
                      const history_report *report)
{
    FILE *out = fopen(path, "w");
    bool ok = out && history_write_html(h, report, title, out);
    if (out && fclose(out) != 0)
        ok = false;
    if (!ok)
        complain(path, 0, strerror(errno));
    return ok;
}

static void suggest(const options *o, const history *h, const history_report *report)
{
    bool could_loosen = false;
    for (size_t i = 0; i < h->op_count && !o->budget.loose_ranges; i++)
        could_loosen |= h->ops[i].kind == HISTORY_REMOVE_RANGE;
    fprintf(stderr, "crab-check: allow more with %s%s\n",
            report->out_of_memory ? "--memory" : "--seconds",
            could_loosen ? ", or check less with --loose-ranges" : "");
}

int main(int argc, char **argv)
{
    options o = {0};
    int status = parse_options(argc, argv, &o);
    if (status != GO_ON)
        return status;

    const char *name = strcmp(o.path, "-") == 0 ? "standard input" : o.path;
    history h = {0};
    status = load(&o, name, &h);
    if (status == GO_ON) {
        history_report report;
        status = history_check(&h, &o.budget, &report);
        history_explain(&h, &report, stdout);
        fflush(stdout);
        if (status == HISTORY_UNDECIDED)
            suggest(&o, &h, &report);
        /* Trouble with the timeline spoils a pass, but must not hide a failure. */
        if (o.html && !save_html(o.html, name, &h, &report) && status == HISTORY_LINEARIZABLE)
            status = EXIT_BAD_INPUT;
    }
    history_free(&h);
    return status;
}
