#include "trial.h"

#include "check.h"
#include "driver.h"
#include "hold.h"
#include "idlers.h"
#include "variant.h"

#include <errno.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MAX_PASSES = 20, /* a workload that ends early is repeated on new indexes, up to this often */
    EXIT_UNSUITABLE = 3
};

typedef struct trial {
    const task *tasks, *end;
    unsigned rounds;
    double seconds;
} trial;

static bool is_pending(const trial *turn, const task *job)
{
    const cell *c = job->cell;
    if (c->outcome != OUTCOME_OK)
        return false;
    return c->work->weighs ? isnan(c->bytes_per_key) : c->rounds < turn->rounds;
}

/* Whether the job runs on the index that `first` has built. */
static bool follows(const task *first, const task *job)
{
    return workload_start(job->cell->work) == START_FULL &&
           job->setup == (first->setup ? first->setup : first->plan);
}

static void begin_step(const trial *turn, const script *plan)
{
    /* Far longer than the slowest index needs: only one that hangs gets the signal. */
    alarm(60 + (unsigned)(2 * turn->seconds) + (unsigned)(plan->keys->shape.count / 10000));
}

static void *create_index(const task *job)
{
    void *index = index_create(job->cell->index, &job->plan->keys->shape);
    if (!index)
        _exit(EXIT_UNSUITABLE);
    return index;
}

static void weigh(const task *job)
{
    cell *c = job->cell;
    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0); /* or memory would grow in steps of 2 MB */
    size_t before = resident_bytes();
    void *index = create_index(job);
    drive(c->index, index, job->plan, 0, NULL);
    double bytes = (double)resident_bytes() - (double)before;
    check_contents(c->index, index, job->plan);
    c->bytes_per_key = fmax(bytes, 0) / (double)c->key_count;
}

static void measure(const trial *turn, const task *job, void *index)
{
    cell *c = job->cell;
    const workload *work = c->work;
    c->running = true;
    begin_step(turn, job->plan);
    rouse_idle_threads(c->index, index, job->plan, c->idle_threads);
    timing pass = (work->pattern == PATTERN_HOLD ? drive_behind_hold : drive)(
        c->index, index, job->plan, turn->seconds - c->seconds, &c->latencies);
    if (workload_is_load(work) || work->insert || job->plan->run_length)
        check_contents(c->index, index, job->plan);
    if (work->update || work->modify || job->plan->run_length)
        check_writes(c->index, index, job->plan);

    c->shared_writes = (double)pass.tally.shared_writes / pass.operations;
    c->slots_walked = (double)pass.tally.slots_walked / pass.operations;
    c->operations += pass.operations;
    c->seconds += pass.seconds;
    if (++c->passes == MAX_PASSES || c->seconds >= turn->seconds) {
        cell_add_round(c, c->operations / c->seconds / 1e6);
        c->passes = 0;
        c->operations = c->seconds = 0;
    }
    c->running = false;
}

/* In the child: runs `first`, and every pending task that can use the same index. */
static void run_tasks(const trial *turn, const task *first)
{
    begin_step(turn, first->plan);
    if (first->cell->work->weighs) {
        weigh(first);
        return;
    }
    void *index = create_index(first);
    if (first->setup) {
        drive(first->cell->index, index, first->setup, 0, NULL);
        /* As after a timed load: the scan also lets an index that sorts lazily catch up. */
        script loaded = *first->setup;
        loaded.work = first->plan->work;
        check_contents(first->cell->index, index, &loaded);
    }
    measure(turn, first, index);
    for (const task *job = turn->tasks; job < turn->end; job++)
        if (follows(first, job) && is_pending(turn, job))
            measure(turn, job, index);
}

static int run_in_child(const trial *turn, const task *first)
{
    fflush(NULL);
    pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0);
        run_tasks(turn, first);
        _exit(0);
    }
    int status;
    if (child < 0 || waitpid(child, &status, 0) < 0)
        die(EXIT_TROUBLE, "cannot run a process: %s", strerror(errno));
    return status;
}

/* Blames the task that was running; or, if the index could not be built, all that needed it. */
static void record_failure(const trial *turn, const task *first, int status)
{
    bool unsuitable = WIFEXITED(status) && WEXITSTATUS(status) == EXIT_UNSUITABLE;
    const char *reason = unsuitable ? "cannot hold these keys" : "wrong answer";
    if (WIFSIGNALED(status)) {
        reason = WTERMSIG(status) == SIGALRM ? "hung" : "crashed";
        warn("%s %s on %s: %s", first->cell->index->name, reason, first->cell->keys,
             strsignal(WTERMSIG(status)));
    } else if (WEXITSTATUS(status) == EXIT_TROUBLE) {
        die(EXIT_TROUBLE, "cannot measure %s", first->cell->index->name);
    }
    const task *culprit = NULL;
    for (const task *job = turn->tasks; job < turn->end; job++)
        if (job->cell->running)
            culprit = job;
    for (const task *job = turn->tasks; job < turn->end; job++) {
        bool hit = culprit ? job == culprit : unsuitable || job == first || follows(first, job);
        if (hit && job->cell->outcome == OUTCOME_OK) {
            job->cell->outcome = unsuitable ? OUTCOME_SKIPPED : OUTCOME_FAILED;
            job->cell->reason = reason;
            job->cell->running = false;
        }
    }
}

void trial_run(const task *tasks, size_t n, unsigned rounds, double seconds)
{
    trial turn = {tasks, tasks + n, rounds, seconds};
    for (const task *job = tasks; job < turn.end; job++) {
        while (is_pending(&turn, job)) {
            int status = run_in_child(&turn, job);
            if (status != 0)
                record_failure(&turn, job, status);
        }
    }
}
