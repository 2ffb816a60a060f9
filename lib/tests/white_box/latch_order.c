/* A debug build's checks of the latch order really fire. Each offence is committed in a child
 * process, with the steps that the library itself takes, on a tree of three levels. */
#include "crab/crab.h"

#include "support/basics.h"

#include <criterion/criterion.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static call c;
static node *parents[2], *leaves[2]; /* the first two of each level */

static void wait_for(node *n, latch_mode mode)
{
    wait_for_latch(&c, &n->latch, mode, n->level);
}

static void try_for(node *n, latch_mode mode)
{
    REQUIRE(try_latch(&c, &n->latch, mode, n->level, NO_SLOT) != NOT_HELD);
}

static void run_in_child(void (*steps)(void), int error_pipe)
{
    crab_options options = setup(BYTE_SETUPS + 2);
    crab_tree *tree = new_tree(&options);
    for (size_t n = 0; stats_of(tree).height < 3; n++)
        REQUIRE_OK(crab_insert(tree, KEY(options.key_kind, n), n));
    for (unsigned i = 0; i < 2; i++) {
        parents[i] = node_child(tree, tree->root, i);
        leaves[i] = node_child(tree, parents[0], i);
    }
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    dup2(error_pipe, STDERR_FILENO);
    alarm(60);
    REQUIRE_OK(call_begin(&c, tree));
    steps();
    _exit(0);
}

/* With no rule, the steps must be allowed. */
static void require_verdict(void (*steps)(void), const char *rule)
{
    int ends[2], status;
    char said[512] = "";
    REQUIRE(pipe(ends) == 0);
    pid_t offender = fork();
    REQUIRE(offender >= 0);
    if (offender == 0)
        run_in_child(steps, ends[1]);
    close(ends[1]);
    REQUIRE(waitpid(offender, &status, 0) == offender);
    REQUIRE(read(ends[0], said, sizeof said - 1) >= 0);
    close(ends[0]);
    bool stopped = WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT;
    if (rule ? !stopped || !strstr(said, rule) : status != 0)
        FAIL("expected \"%s\"; got status %d and \"%s\"", rule ? rule : "", status, said);
}

static void write_as_the_library_does(void)
{
    wait_for(leaves[1], LATCH_WRITE);
    try_for(leaves[0], LATCH_WRITE);
    held_inner top = take_top(&c);
    held_inner right = take_inner(&c, parents[1], 1), left = take_inner(&c, parents[0], 1);
    drop_inner_exclusive(&c, top);
    drop_inner_exclusive(&c, left);
    drop_inner_exclusive(&c, right);
    drop_leaf(&c, leaves[0]);
    drop_leaf(&c, leaves[1]);
    call_end(&c);
}

static void scan_leftward(void)
{
    wait_for(leaves[1], LATCH_SCAN);
    wait_for(leaves[0], LATCH_SCAN);
    for (unsigned i = 0; i < 2; i++)
        drop_shared(&c, &leaves[i]->latch, LATCH_SCAN, 0, COUNTED_SCAN);
    call_end(&c);
}

Test(latch_order, lawful_steps_pass)
{
    require_verdict(write_as_the_library_does, NULL);
    require_verdict(scan_leftward, NULL);
}

/* A call that holds one node in one mode waits for another. */
static struct {
    node **held, **awaited;
    latch_mode held_as, awaited_as;
} offence;

static void hold_and_wait(void)
{
    try_for(*offence.held, offence.held_as);
    wait_for(*offence.awaited, offence.awaited_as);
}

static void forbid(node **held, latch_mode held_as, node **awaited, latch_mode awaited_as,
                   const char *rule)
{
    offence.held = held;
    offence.held_as = held_as;
    offence.awaited = awaited;
    offence.awaited_as = awaited_as;
    require_verdict(hold_and_wait, rule);
}

Test(latch_order, a_lookup_waits_holding_no_leaf)
{
    forbid(&leaves[0], LATCH_LOOK, &leaves[1], LATCH_LOOK, "a lookup or swap waits");
    forbid(&leaves[0], LATCH_LOOK, &parents[0], LATCH_LOOK, "a lookup or swap waits");
}

Test(latch_order, nobody_waits_for_a_leaf_under_an_inner_node)
{
    forbid(&parents[0], LATCH_LOOK, &leaves[0], LATCH_LOOK, "under an inner node");
    forbid(&parents[0], LATCH_LOOK, &leaves[0], LATCH_SCAN, "under an inner node");
    forbid(&parents[0], LATCH_WRITE, &leaves[0], LATCH_WRITE, "under an inner node");
}

Test(latch_order, only_a_scan_waits_for_a_second_leaf)
{
    forbid(&leaves[0], LATCH_WRITE, &leaves[1], LATCH_WRITE, "only a scan");
    forbid(&leaves[0], LATCH_WRITE, &leaves[1], LATCH_SCAN, "only a scan");
    forbid(&leaves[0], LATCH_SCAN, &leaves[1], LATCH_WRITE, "only a scan");
}

static void climb_to_the_top(void)
{
    wait_for(parents[0], LATCH_WRITE);
    take_top(&c);
}

Test(latch_order, inner_nodes_are_taken_from_the_top_down)
{
    require_verdict(climb_to_the_top, "from the top down");
    forbid(&parents[0], LATCH_LOOK, &parents[1], LATCH_LOOK, "from the top down");
}

static void release_what_is_not_held(void)
{
    drop_leaf(&c, leaves[0]);
}

static void release_in_the_wrong_mode(void)
{
    wait_for(leaves[0], LATCH_SCAN);
    drop_leaf(&c, leaves[0]);
}

static void return_holding_a_latch(void)
{
    wait_for(parents[0], LATCH_LOOK);
    call_end(&c);
}

Test(latch_order, each_latch_is_released_as_taken_before_the_call_returns)
{
    require_verdict(release_what_is_not_held, "released as it was taken");
    require_verdict(release_in_the_wrong_mode, "released as it was taken");
    require_verdict(return_holding_a_latch, "when a call returns");
}
