#include "sweep.h"

#include "../output.h"
#include "../support.h"
#include "measure.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MAX_CELLS = MAX_KEY_SETS * MAX_LIST * MAX_LIST,
    PATIENCE = 600 /* real seconds for a cell, and as many again for each simulated millisecond */
};

/* Returns true in the child. */
static bool start_child(void)
{
    pid_t child = fork();
    if (child < 0)
        die(EXIT_TROUBLE, "cannot start a process: %s", strerror(errno));
    if (child == 0)
        prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0);
    return child == 0;
}

/* Waits for any child. One that exits with an error has given its own reason. */
static void reap_child(void)
{
    int status;
    if (wait(&status) < 0)
        die(EXIT_TROUBLE, "cannot wait for a process: %s", strerror(errno));
    if (WIFSIGNALED(status))
        warn("a simulation %s: %s", WTERMSIG(status) == SIGALRM ? "hung" : "crashed",
             strsignal(WTERMSIG(status)));
    else if (WEXITSTATUS(status) == EXIT_TROUBLE)
        _exit(EXIT_TROUBLE);
}

static _Noreturn void run_cell(const plan *run, loaded_tree *loaded, cell *c)
{
    uint64_t started = now_ns();
    alarm(PATIENCE * (unsigned)(1 + run->duration / US / 1000));
    measure(run, loaded, c);
    progress("%s:%zu, %s on %u core%s: %.*f (took %.1f s)", kind_of(c->keys), c->keys.count,
             c->work->name, c->cores, plural(c->cores), decimals_for(cell_rate(c)), cell_rate(c),
             (double)(now_ns() - started) / 1e9);
    _exit(0);
}

static _Noreturn void run_key_set(const plan *run, cell *first, const cell *end)
{
    /* An arena for each thread, as on a real machine of that size. The default follows the host. */
    mallopt(M_ARENA_MAX, MAX_CORES + 1);
    loaded_tree loaded = load_tree(first->keys);
    unsigned children = 0;
    for (cell *c = first; c < end; c++) {
        if (children == run->jobs)
            reap_child();
        else
            children++;
        if (start_child())
            run_cell(run, &loaded, c);
    }
    for (; children > 0; children--)
        reap_child();
    _exit(0);
}

const cell *sweep(const plan *run)
{
    /* Always the same size, or it would move the mappings that follow. */
    cell *cells = map_shared(MAX_CELLS * sizeof *cells);
    for (size_t k = 0; k < run->key_set_count; k++) {
        cell *first = &cells[cell_index(run, k, 0, 0)], *end = first;
        for (size_t w = 0; w < run->workload_count; w++)
            for (size_t n = 0; n < run->cores.count; n++)
                *end++ = (cell){.keys = run->key_sets[k],
                                .work = run->workloads[w],
                                .cores = run->cores.items[n]};
        if (start_child())
            run_key_set(run, first, end);
        reap_child();
    }
    return cells;
}
