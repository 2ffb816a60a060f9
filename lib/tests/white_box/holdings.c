/* A debug build's checks of what a call holds really fire. Each offence is committed in a child
 * process, with the steps that the library itself takes, on a tree of three levels. */
#include "inside.h"

#include "crab/leafset.h"

#include <criterion/criterion.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LEAVES = LISTED_HOLDS + 10, LAST = LEAVES - 1 };

static call c;
static node *parents[2], *leaves[LEAVES]; /* the first two of their level; and all of theirs */

static void wait_for(node *n, latch_mode mode)
{
    wait_for_latch(&c, &n->latch, mode, NO_SLOT);
}

static void wait_for_snapshots(void)
{
    wait_for_latch(&c, &c.tree->snapshot_latch, LATCH_READ, NO_SLOT);
}

/* An overwrite needs a slot, or it would be a writer. */
static void try_for(node *n, latch_mode mode)
{
    if (mode == LATCH_OVERWRITE)
        n->latch.word |= LATCH_BIASED | LATCH_OVERWRITABLE;
    latch_hold hold = try_latch(&c, &n->latch, mode, mode == LATCH_OVERWRITE ? LEAF_SLOT : NO_SLOT);
    REQUIRE(hold != NOT_HELD && latch_mode_of(c.slots, hold) == mode);
}

static void run_in_child(void (*steps)(void), int error_pipe)
{
    crab_options options = default_options(CRAB_KEY_U64);
    options.fanout = 16;
    crab_tree *tree = new_tree(&options);
    for (size_t n = 0; stats_of(tree).leaves < LEAVES; n++)
        REQUIRE_OK(crab_insert(tree, crab_u64(n), n));
    for (unsigned i = 0; i < 2; i++)
        parents[i] = node_child(tree, tree->root, i);
    for (unsigned i = 0; i < LEAVES; i++)
        leaves[i] = i > 0 ? leaves[i - 1]->next : first_leaf(tree);
    REQUIRE(tree->root_level == 2 && !leaves[LAST]->next);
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

/* ---- The order of waits ---- */

static void write_as_the_library_does(void)
{
    wait_for(leaves[1], LATCH_EXCLUSIVE);
    try_for(leaves[0], LATCH_EXCLUSIVE);
    wait_for_snapshots();
    drop_latch(&c, &c.tree->snapshot_latch, COUNTED_READ);
    held_inner top = take_root(&c, LATCH_EXCLUSIVE);
    held_inner right = take_child(&c, top, 1, LATCH_EXCLUSIVE);
    held_inner left = take_child(&c, top, 0, LATCH_EXCLUSIVE);
    drop_inner(&c, top);
    drop_inner(&c, left);
    drop_inner(&c, right);
    drop_leaf(&c, leaves[0]);
    drop_leaf(&c, leaves[1]);
    call_end(&c);
}

/* More leaves than the list of holds has room for. */
static void scan_leftward(void)
{
    for (unsigned i = LEAVES; i-- > 0;)
        wait_for(leaves[i], LATCH_SCAN);
    for (unsigned i = 0; i < LEAVES; i++) {
        assert_holds(&c, &leaves[i]->latch, LATCH_SCAN);
        drop_latch(&c, &leaves[i]->latch, COUNTED_SCAN);
    }
    call_end(&c);
}

static void freeze_two_siblings(void)
{
    wait_for(parents[0], LATCH_SCAN);
    wait_for(parents[1], LATCH_SCAN);
}

Test(holdings, lawful_steps_pass)
{
    require_verdict(write_as_the_library_does, NULL);
    require_verdict(scan_leftward, NULL);
    require_verdict(freeze_two_siblings, NULL);
}

/* A call that holds one node in one mode waits for another, or claims to hold it. */
static struct {
    node **held, **other;
    latch_mode held_as, other_as;
} offence;

static void hold_and_wait(void)
{
    try_for(*offence.held, offence.held_as);
    wait_for(*offence.other, offence.other_as);
}

static void forbid(node **held, latch_mode held_as, node **other, latch_mode other_as,
                   const char *rule)
{
    offence.held = held;
    offence.held_as = held_as;
    offence.other = other;
    offence.other_as = other_as;
    require_verdict(hold_and_wait, rule);
}

Test(holdings, a_lookup_or_overwrite_waits_holding_no_leaf)
{
    forbid(&leaves[0], LATCH_READ, &leaves[1], LATCH_READ, "waits holding no leaf");
    forbid(&leaves[0], LATCH_READ, &parents[0], LATCH_READ, "waits holding no leaf");
    forbid(&leaves[0], LATCH_OVERWRITE, &parents[0], LATCH_READ, "waits holding no leaf");
}

Test(holdings, nobody_waits_for_a_leaf_under_an_inner_node)
{
    forbid(&parents[0], LATCH_READ, &leaves[0], LATCH_READ, "under an inner node");
    forbid(&parents[0], LATCH_READ, &leaves[0], LATCH_SCAN, "under an inner node");
    forbid(&parents[0], LATCH_EXCLUSIVE, &leaves[0], LATCH_EXCLUSIVE, "under an inner node");
}

Test(holdings, only_a_scan_waits_for_a_second_leaf)
{
    forbid(&leaves[0], LATCH_EXCLUSIVE, &leaves[1], LATCH_EXCLUSIVE, "only a scan");
    forbid(&leaves[0], LATCH_EXCLUSIVE, &leaves[1], LATCH_SCAN, "only a scan");
    forbid(&leaves[0], LATCH_SCAN, &leaves[1], LATCH_EXCLUSIVE, "only a scan");
}

static void climb_to_the_top(void)
{
    wait_for(parents[0], LATCH_EXCLUSIVE);
    wait_for_latch(&c, &c.tree->root_latch, LATCH_EXCLUSIVE, NO_SLOT);
}

Test(holdings, inner_nodes_are_taken_from_the_top_down)
{
    require_verdict(climb_to_the_top, "from the top down");
    forbid(&parents[0], LATCH_READ, &parents[1], LATCH_READ, "from the top down");
}

static void save_under_an_inner_node(void)
{
    wait_for(parents[0], LATCH_READ);
    wait_for_snapshots();
}

static void wait_for_a_leaf_while_saving(void)
{
    wait_for_snapshots();
    wait_for(leaves[0], LATCH_EXCLUSIVE);
}

Test(holdings, the_snapshot_latch_comes_after_leaves_and_before_inner_nodes)
{
    require_verdict(save_under_an_inner_node, "snapshot latch comes before");
    require_verdict(wait_for_a_leaf_while_saving, "nobody waits for a leaf");
}

/* ---- The order of pending writers ---- */

static const char out_of_order[] = "pending from left to right";

static struct {
    unsigned first, second;
    bool under_comparator; /* which may lie, so that only the links tell the order */
} pair;

static int never_called(void *context, crab_key a, crab_key b)
{
    (void)context, (void)a, (void)b;
    FAIL("the check ran the user's comparator");
}

static void note_two_pending(void)
{
    c.tree->compare = pair.under_comparator ? never_called : NULL;
    holdings_add_pending(&c.held, c.tree, leaves[pair.first]);
    holdings_add_pending(&c.held, c.tree, leaves[pair.second]);
}

Test(holdings, a_writer_becomes_pending_from_left_to_right)
{
    static const unsigned places[] = {0, 1, 2, LEAVES / 2, LAST - 1, LAST};
    const size_t n = COUNT_OF(places);
    for (size_t i = 0; i < 2 * n * n; i++) {
        unsigned first = pair.first = places[i % n], second = pair.second = places[i / n % n];
        pair.under_comparator = i >= n * n;
        set_scene("leaf %u, then leaf %u, comparator %d", first, second, pair.under_comparator);
        bool can_tell = !pair.under_comparator || first == LAST || first <= second + 1;
        require_verdict(note_two_pending, second <= first && can_tell ? out_of_order : NULL);
    }
}

/* A set of its own for each, since one set would refuse to go left. */
static leafset *become_pending_for(unsigned which)
{
    static leafset sets[LEAVES];
    static leaf_run runs[LEAVES];
    key_room room;
    probe p;
    crab_key key = node_key(c.tree, leaves[which], 0, &room, NO_KEY);
    probe_set(&p, c.tree, key, 0, variant_of(c.tree));
    leafset_init_scattered(&sets[which], &c, &runs[which]);
    sets[which].waits = true;
    REQUIRE(leafset_add(&sets[which], &p).leaf == leaves[which]);
    return &sets[which];
}

static void go_left_while_pending(void)
{
    become_pending_for(5);
    become_pending_for(2);
}

static void go_left_after_letting_go(void)
{
    for (unsigned i = 0; i < 2; i++) {
        leafset *s = become_pending_for(i == 0 ? 5 : 2);
        leafset_close(s);
        leafset_release(s);
    }
    call_end(&c);
}

static void return_while_pending(void)
{
    become_pending_for(0);
    call_end(&c);
}

Test(holdings, a_leaf_set_reports_the_leaves_for_which_it_is_pending)
{
    require_verdict(go_left_while_pending, out_of_order);
    require_verdict(go_left_after_letting_go, NULL);
    require_verdict(return_while_pending, "no latch is held here");
}

/* ---- Releasing ---- */

static void release_what_is_not_held(void)
{
    drop_leaf(&c, leaves[0]);
}

static void release_another_leaf(void)
{
    wait_for(leaves[0], LATCH_EXCLUSIVE);
    drop_leaf(&c, leaves[1]);
}

static void release_in_the_wrong_mode(void)
{
    wait_for(leaves[0], LATCH_SCAN);
    try_for(leaves[1], LATCH_EXCLUSIVE);
    drop_leaf(&c, leaves[0]);
}

static void return_holding_a_latch(void)
{
    wait_for(parents[0], LATCH_READ);
    call_end(&c);
}

static void return_holding_an_unlisted_leaf(void)
{
    for (unsigned i = 0; i < LEAVES; i++)
        wait_for(leaves[i], LATCH_SCAN);
    for (unsigned i = 0; i < LAST; i++)
        drop_latch(&c, &leaves[i]->latch, COUNTED_SCAN);
    call_end(&c);
}

Test(holdings, each_latch_is_released_as_taken_before_the_call_returns)
{
    require_verdict(release_what_is_not_held, "released as it was taken");
    require_verdict(release_another_leaf, "released as it was taken");
    require_verdict(release_in_the_wrong_mode, "released as it was taken");
    require_verdict(return_holding_a_latch, "no latch is held here");
    require_verdict(return_holding_an_unlisted_leaf, "no latch is held here");
}

/* ---- What a function's "Entry" line claims ---- */

static void hold_and_claim(void)
{
    try_for(*offence.held, offence.held_as);
    assert_holds(&c, &(*offence.other)->latch, offence.other_as);
}

Test(holdings, a_claim_needs_that_node_in_that_mode_though_any_mode_may_read)
{
    offence.held = &leaves[0];
    for (unsigned i = 0; i < 2 * 4 * 4; i++) {
        latch_mode held = offence.held_as = i % 4, claimed = offence.other_as = i / 4 % 4;
        offence.other = &leaves[i / 16];
        set_scene("holds leaf 0 in mode %d, and claims leaf %u in mode %d", held, i / 16, claimed);
        bool is_true = i < 16 && (claimed == held || claimed == LATCH_READ);
        require_verdict(hold_and_claim, is_true ? NULL : "is entered holding the node");
    }
}

static void wake_waiters_under_the_parent(void)
{
    wait_for(leaves[0], LATCH_EXCLUSIVE);
    wait_for(parents[0], LATCH_EXCLUSIVE);
    leaf_shrank(&c, leaves[0]);
}

static void descend_from_under_the_root(void)
{
    take_root(&c, LATCH_READ);
    take_root(&c, LATCH_READ);
}

static void seek_holding_a_leaf(void)
{
    probe p;
    probe_set(&p, c.tree, crab_u64(0), 0, variant_of(c.tree));
    wait_for(leaves[LAST], LATCH_EXCLUSIVE);
    seek_to_write(&c, &p);
}

Test(holdings, a_descent_or_a_wake_needs_the_inner_nodes_let_go)
{
    require_verdict(wake_waiters_under_the_parent, "no inner node is held here");
    require_verdict(descend_from_under_the_root, "no inner node is held here");
    require_verdict(seek_holding_a_leaf, "no latch is held here");
}
