#include "scene.h"

#include "failure.h"
#include "journal.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { REPLAY_SECONDS = 60, CRASH_REPORT_SECONDS = 30 };

static options given;
static journal_view saved_view = AS_CALLED;
static _Atomic int fatal_signal;

/* Rewritten between rounds. The pointer hands it to the watchdog, which is not made anew. */
typedef struct scene {
    plan plan;
    char replay[4 * PATH_MAX + 200];
} scene;
static _Atomic(const scene *) current;

static const scene *the_scene(void)
{
    return atomic_load_explicit(&current, memory_order_acquire);
}

/* As one word of a shell command. It needs four bytes for each of the text's, and two. */
static char *quote(char *out, const char *text)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-";
    size_t size = strnlen(text, PATH_MAX);
    if (strspn(text, plain) == size)
        return mempcpy(out, text, size);
    *out++ = '\'';
    for (size_t i = 0; i < size; i++)
        out = text[i] == '\'' ? stpcpy(out, "'\\''") : mempcpy(out, &text[i], 1);
    return stpcpy(out, "'");
}

void scene_set_round(const plan *p)
{
    static scene s;
    s.plan = *p;
    char *end = quote(stpcpy(s.replay, "To run it again: "), given.program);
    sprintf(end, " --seed %" PRIu64 " --round %" PRIu64 " --threads %u --seconds %d\n", given.seed,
            p->number, p->threads, REPLAY_SECONDS);
    atomic_store_explicit(&current, &s, memory_order_release);
}

/* A bare system call is safe in a signal handler, and inside a dying sanitizer. */
static void print_replay(void)
{
    const scene *s = the_scene();
    if (s)
        syscall(SYS_write, STDERR_FILENO, s->replay, strlen(s->replay));
}

/* Each failure gets a file of its own: running it again must not overwrite the first. */
static FILE *create_history_file(const plan *p, char *path, size_t size)
{
    for (unsigned copy = 1;; copy++) {
        snprintf(path, size, "%s/crab-stress-%" PRIu64 "-%" PRIu64 "-%u.history",
                 given.save_directory, given.seed, p->number, copy);
        FILE *out = fopen(path, "wx");
        if (out || errno != EEXIST)
            return out;
    }
}

static void save_history(const plan *p, journal_view view)
{
    history h = {.duplicates = p->duplicates};
    char path[PATH_MAX + 100];
    const char *fault = journal_collect(&h, view);
    FILE *out = fault ? NULL : create_history_file(p, path, sizeof path);
    bool is_saved = out && history_write(&h, out);
    if (out && fclose(out) != 0)
        is_saved = false;
    if (is_saved)
        fprintf(stderr, "Its history is in %s\n", path);
    else
        fprintf(stderr, "Its history could not be saved: %s\n", fault ? fault : strerror(errno));
    history_free(&h);
}

void scene_save_pinned(void)
{
    saved_view = PINNED;
}

static void print_scene(void)
{
    const scene *s = the_scene();
    if (s) {
        plan_describe(&s->plan, stderr);
        save_history(&s->plan, saved_view);
        print_replay();
    }
}

/* ---- Crashes ---- */

/* The report may never come, if this thread has left a lock of malloc's held. */
static void on_crash(int number)
{
    atomic_store(&fatal_signal, number);
    sleep(CRASH_REPORT_SECONDS);
    print_replay();
    _exit(EXIT_FAILED);
}

void scene_report_any_crash(void)
{
    int number = atomic_load(&fatal_signal);
    if (number != 0)
        fail("a thread crashed: %s", strsignal(number));
}

void __sanitizer_set_death_callback(void (*callback)(void)) __attribute__((weak));

void scene_prepare(const options *o)
{
    given = *o;
    failure_set_epilogue(print_scene);
    /* A sanitizer explains a crash better than we can, and ends the process itself. */
    if (__sanitizer_set_death_callback)
        __sanitizer_set_death_callback(print_replay);
    else
        failure_catch_crashes(on_crash);
}
