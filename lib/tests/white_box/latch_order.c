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
static node *root;

static node *child(node *parent, unsigned at)
{
    return node_children(c.tree, parent)[at];
}

static node *hold(node *from, node *n)
{
    take_shared(&c, from, n, NO_SLOT);
    return n;
}

/* Return: holds the path to the first inner node above the leaves. */
static node *hold_parent_of_leaves(void)
{
    return hold(hold(NULL, root), child(root, 0));
}

static void run_in_child(void (*steps)(void), int error_pipe)
{
    crab_options options = setup(BYTE_SETUPS + 2);
    crab_tree *tree = new_tree(&options);
    for (size_t n = 0; stats_of(tree).height < 3; n++)
        REQUIRE_OK(crab_insert(tree, KEY(options.key_kind, n), n));
    root = tree->root;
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

static void go_down_right_and_left(void)
{
    node *parent = hold_parent_of_leaves(), *first = hold(parent, child(parent, 0));
    node *second = hold(first, first->next);
    drop_shared(&c, first, NO_SLOT);
    drop_shared(&c, parent, NO_SLOT);
    drop_shared(&c, root, NO_SLOT);
    drop_shared(&c, first, step_left(&c, second, NO_SLOT));
    drop_shared(&c, second, NO_SLOT);
    call_end(&c);
}

Test(latch_order, lawful_steps_pass)
{
    require_verdict(go_down_right_and_left, NULL);
}

static void start_below_the_root(void)
{
    hold(NULL, child(root, 0));
}

static void descend_while_holding(void)
{
    hold_parent_of_leaves();
    drop_shared(&c, root, NO_SLOT);
    hold(NULL, root);
}

static void let_go_of_the_parent_first(void)
{
    drop_shared(&c, hold(NULL, root), NO_SLOT);
    hold(root, child(root, 0));
}

static void skip_a_level(void)
{
    hold(hold(NULL, root), child(child(root, 0), 0));
}

Test(latch_order, a_descent_crabs_from_the_root)
{
    require_verdict(start_below_the_root, "starts at the root");
    require_verdict(descend_while_holding, "starts at the root, holding nothing");
    require_verdict(let_go_of_the_parent_first, "through one that is held");
    require_verdict(skip_a_level, "its own child");
}

static void take_the_left_sibling_second(void)
{
    node *parent = hold_parent_of_leaves();
    take_exclusive(&c, parent, child(parent, 1));
    take_exclusive(&c, parent, child(parent, 0));
}

static void take_a_latch_twice(void)
{
    hold_parent_of_leaves();
    take_exclusive(&c, root, child(root, 0));
}

static void wait_for_the_previous_leaf(void)
{
    node *parent = hold_parent_of_leaves(), *leaf = hold(parent, child(parent, 1));
    hold(leaf, leaf->prev);
}

static void step_left_as_a_writer(void)
{
    node *parent = hold_parent_of_leaves();
    take_exclusive(&c, parent, child(parent, 1));
    step_left(&c, child(parent, 1), NO_SLOT);
}

static void wait_for_an_inner_sibling_holding_a_leaf(void)
{
    node *parent = hold_parent_of_leaves();
    take_exclusive(&c, parent, child(parent, 0));
    take_exclusive(&c, root, child(root, 1));
}

Test(latch_order, nobody_waits_leftward)
{
    require_verdict(take_the_left_sibling_second, "left to right");
    require_verdict(take_a_latch_twice, "left to right");
    require_verdict(wait_for_the_previous_leaf, "only for the next leaf");
    require_verdict(step_left_as_a_writer, "only a reader steps left");
}

Test(latch_order, a_writer_lets_go_of_its_leaf_before_it_waits_for_an_inner_node)
{
    require_verdict(wait_for_an_inner_sibling_holding_a_leaf, "holds no leaf");
}

static void release_what_is_not_held(void)
{
    drop_shared(&c, root, NO_SLOT);
}

static void release_in_the_wrong_mode(void)
{
    drop_exclusive(hold(NULL, root));
}

static void return_holding_a_latch(void)
{
    hold(NULL, root);
    call_end(&c);
}

Test(latch_order, each_latch_is_released_as_taken_before_the_call_returns)
{
    require_verdict(release_what_is_not_held, "released as it was taken");
    require_verdict(release_in_the_wrong_mode, "released as it was taken");
    require_verdict(return_holding_a_latch, "when a call returns");
}
