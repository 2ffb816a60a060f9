/* The printed profile. addr2line turns each instruction into a source line and the chain of calls
 * that it was inlined through. */
#include "../support.h"
#include "report.h"

#include <inttypes.h>
#include <unistd.h>

enum { LINES_SHOWN = 10, PLACE_SIZE = 1024, ADDRESS_SIZE = 20 };

typedef struct hotspot {
    char place[PLACE_SIZE];
    wait_cause cause;
    picos time;
} hotspot;

static const char *const cause_names[WAIT_CAUSES] = {"cache", "spin", "syscall", "sleep"};

static FILE *start_addr2line(const profile *waits)
{
    char command[100 + PROFILE_SITES * ADDRESS_SIZE];
    int length = sprintf(command, "addr2line -afis -e /proc/%d/exe", (int)getpid());
    for (size_t i = 0; i < PROFILE_SITES; i++)
        length += sprintf(command + length, " %" PRIxPTR, waits->sites[i].address);
    return popen(command, "r");
}

static void append_frame(hotspot *spot, const char *function, const char *line)
{
    size_t used = strlen(spot->place);
    snprintf(spot->place + used, PLACE_SIZE - used, "%s%.*s %.*s", used ? " < " : "",
             (int)strcspn(function, "\n"), function, (int)strcspn(line, " \n"), line);
}

/* addr2line repeats each address, then gives two lines for each frame, the innermost first. */
static void read_places(const profile *waits, hotspot *spots)
{
    FILE *answers = start_addr2line(waits);
    size_t count = 0;
    char text[256], line[256];
    while (answers && fgets(text, sizeof text, answers)) {
        if (after_prefix(text, "0x"))
            count++;
        else if (count >= 1 && count <= PROFILE_SITES && fgets(line, sizeof line, answers))
            append_frame(&spots[count - 1], text, line);
    }
    if (answers && pclose(answers) == 0)
        return;
    for (size_t i = 0; i < PROFILE_SITES; i++)
        snprintf(spots[i].place, PLACE_SIZE, "%#" PRIxPTR " (addr2line failed)",
                 waits->sites[i].address);
}

static bool same_line(const hotspot *a, const hotspot *b)
{
    return a->cause == b->cause && strcmp(a->place, b->place) == 0;
}

/* Instructions of one line, as in an unrolled loop, are summed into the first of them. */
static void find_hotspots(const profile *waits, hotspot *spots)
{
    memset(spots, 0, PROFILE_SITES * sizeof *spots);
    read_places(waits, spots);
    for (size_t i = 0; i < PROFILE_SITES; i++) {
        spots[i].cause = waits->sites[i].cause;
        hotspot *first = spots;
        while (!same_line(first, &spots[i]))
            first++;
        first->time += waits->sites[i].time;
    }
}

static hotspot *costliest(hotspot *spots)
{
    hotspot *best = spots;
    for (hotspot *spot = spots; spot < spots + PROFILE_SITES; spot++)
        if (spot->time > best->time)
            best = spot;
    return best;
}

static double percent_of_run(const cell *c, picos time)
{
    return 100 * (double)time / (double)c->window / c->cores;
}

static void write_summary(const cell *c, FILE *out)
{
    fprintf(out, "\n%s:%zu, %s on %u simulated core%s; the longest call took %.1f us\n ",
            kind_of(c->keys), c->keys.count, c->work->name, c->cores, plural(c->cores),
            (double)c->longest_call / US);
    picos working = c->window * c->cores;
    for (size_t cause = 0; cause < WAIT_CAUSES; cause++) {
        fprintf(out, " %s %.1f%%,", cause_names[cause],
                percent_of_run(c, c->waits.by_cause[cause]));
        working -= c->waits.by_cause[cause];
    }
    fprintf(out, " work %.1f%%\n", percent_of_run(c, working));
}

static void write_hotspots(const cell *c, FILE *out)
{
    static hotspot spots[PROFILE_SITES];
    find_hotspots(&c->waits, spots);
    for (int shown = 0; shown < LINES_SHOWN; shown++) {
        hotspot *spot = costliest(spots);
        if (spot->time == 0)
            return;
        fprintf(out, "  %5.1f%% %-7s %s\n", percent_of_run(c, spot->time), cause_names[spot->cause],
                spot->place);
        spot->time = 0;
    }
}

void write_profiles(const plan *run, const cell *cells, FILE *out)
{
    for (const cell *c = cells; c < cells + cell_count(run); c++) {
        if (c->measured) {
            write_summary(c, out);
            write_hotspots(c, out);
        }
    }
}
