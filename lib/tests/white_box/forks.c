/* A child of fork keeps nothing of the threads that it lacks: no place in a queue, lock or slot.
 * stress/host shows the harm of those to a tree; this names each one, and needs no race. */
#include "inside.h"

#include "latch/lot.h"

#include <criterion/criterion.h>
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

static uint64_t addresses[64];

/* A thread that takes one of everything, and then parks. */
static struct {
    pthread_t thread;
    unsigned number;
    const void *parked_on;
    bucket *locked;
    uint64_t node;
} stranger;

static bucket *bucket_of(const void *address)
{
    bucket *b = lot_lock(address);
    lot_unlock(b);
    return b;
}

static thread_slots *borrow_the_spare(void)
{
    thread_slots *own = this_thread.slots;
    this_thread.slots = NULL;
    thread_slots *spare = slots_borrow();
    this_thread.slots = own;
    return spare;
}

/* Entry and return: holds nothing. */
static void *take_everything_and_park(void *unused)
{
    slots_enrol();
    stranger.number = this_thread.number;
    thread_slots *spare = borrow_the_spare();
    slot_publish(spare, LEAF_SLOT, &stranger.node, TAG_READ);
    slot_publish(this_thread.slots, LEAF_SLOT, &stranger.node, TAG_READ);
    mutex_lock(&stranger.locked->lock);

    waiter self = {.address = stranger.parked_on, .kind = WAIT_TO_WRITE};
    lot_park(lot_lock(self.address), &self, FOR_EVER);

    lot_unlock(stranger.locked);
    slot_release(this_thread.slots, LEAF_SLOT);
    slot_release(spare, LEAF_SLOT);
    slots_return(spare);
    return unused;
}

static bool nobody_is_parked(void)
{
    bucket *b = lot_lock(stranger.parked_on);
    bool found = lot_has_waiter(b, stranger.parked_on);
    lot_unlock(b);
    return !found;
}

static void stranger_start(void)
{
    slots_enrol();
    stranger.parked_on = addresses;
    size_t other = 1;
    while ((stranger.locked = bucket_of(&addresses[other])) == bucket_of(addresses))
        REQUIRE(++other < COUNT_OF(addresses));
    REQUIRE(pthread_create(&stranger.thread, NULL, take_everything_and_park, NULL) == 0);
    while (nobody_is_parked())
        usleep(100);
}

static void stranger_stop(void)
{
    lot_wake(stranger.parked_on, WAIT_FOR_ANYTHING);
    pthread_join(stranger.thread, NULL);
}

static bool in_a_child(bool (*fact)(void))
{
    int status;
    pid_t child = fork();
    REQUIRE(child >= 0);
    if (child == 0) {
        alarm(60);
        _exit(!fact());
    }
    REQUIRE(waitpid(child, &status, 0) == child);
    return status == 0;
}

/* ---- The parking lot ---- */

static bool the_bucket_is_unlocked(void)
{
    return stranger.locked->lock.state == 0;
}

Test(forks, the_child_has_no_waiter_and_no_locked_bucket)
{
    stranger_start();
    REQUIRE(in_a_child(nobody_is_parked));
    REQUIRE(in_a_child(the_bucket_is_unlocked));
    REQUIRE(!nobody_is_parked() && !the_bucket_is_unlocked());
    stranger_stop();
}

/* ---- Slots ---- */

static bool no_slot_names_the_node(void)
{
    slot_query query = {.address = &stranger.node, .slot = LEAF_SLOT, .tags = TAG_BIT(TAG_READ)};
    return slots_drain(UINT64_MAX, &query);
}

static bool a_newcomer_gets_the_strangers_slots_empty(void)
{
    this_thread = (thread_state){0};
    slots_enrol();
    return this_thread.number == stranger.number && no_slot_names_the_node();
}

/* Or else it hangs, until the alarm. */
static bool the_spare_can_be_borrowed(void)
{
    return borrow_the_spare()->slot[LEAF_SLOT] == 0;
}

Test(forks, the_child_has_the_slots_of_the_thread_that_forked_and_no_others)
{
    stranger_start();
    REQUIRE(in_a_child(no_slot_names_the_node));
    REQUIRE(in_a_child(a_newcomer_gets_the_strangers_slots_empty));
    REQUIRE(in_a_child(the_spare_can_be_borrowed));
    REQUIRE(!no_slot_names_the_node());

    slot_publish(this_thread.slots, LEAF_SLOT, &stranger.node, TAG_READ);
    REQUIRE(!in_a_child(no_slot_names_the_node));
    slot_release(this_thread.slots, LEAF_SLOT);
    stranger_stop();
}
