/* Accounts with transfers, an index by balance, and audits that stop nobody.
 *
 * One tree holds two tables, told apart by the first part of a tuple key:
 *
 *     ("account", id)                            -> balance
 *     ("by balance", balance descending, id)     -> 0
 *
 * A transfer changes two accounts and their index entries in one batch, so no reader sees money in
 * flight or an index out of step. An audit reads a snapshot, and may take as long as it likes. */
#include <crabtree.h>

#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { ACCOUNTS = 100, OPENING_BALANCE = 100000, TELLERS = 4, TRANSFERS = 5000 };

static crab_tree *bank;
static atomic_int tellers_at_work = TELLERS;

static void fail(const char *why)
{
    fprintf(stderr, "accounts: %s\n", why);
    exit(1);
}

static crab_status check(crab_status status)
{
    if (status < 0)
        fail(crab_status_text(status));
    return status;
}

/* ---- Keys ---- */

typedef char key_room[32];

static crab_key pack(key_room room, const crab_part *parts, size_t n)
{
    crab_key key;
    check(crab_tuple_pack(parts, n, room, sizeof(key_room), &key));
    return key;
}

static crab_range table(key_room room, const char *name)
{
    crab_part part = {crab_str(name), CRAB_ASCENDING};
    return crab_prefix(pack(room, &part, 1));
}

static crab_key account_key(key_room room, uint64_t id)
{
    crab_part parts[] = {{crab_str("account"), CRAB_ASCENDING}, {crab_u64(id), CRAB_ASCENDING}};
    return pack(room, parts, 2);
}

static crab_key index_key(key_room room, uint64_t balance, uint64_t id)
{
    crab_part parts[] = {{crab_str("by balance"), CRAB_ASCENDING},
                         {crab_u64(balance), CRAB_DESCENDING},
                         {crab_u64(id), CRAB_ASCENDING}};
    return pack(room, parts, 3);
}

static void read_index_key(crab_key key, uint64_t *balance, uint64_t *id)
{
    crab_part parts[3];
    size_t n = 3;
    key_room room;
    check(crab_tuple_unpack(key, parts, &n, room, sizeof room));
    *balance = parts[1].key.u64;
    *id = parts[2].key.u64;
}

/* ---- Writing ---- */

/* Returns false if the account exists. */
static bool open_account(uint64_t id, uint64_t balance)
{
    key_room rooms[2];
    crab_key account = account_key(rooms[0], id);
    crab_step steps[] = {
        {.kind = CRAB_STEP_EXPECT_ABSENT, .key = account},
        {.kind = CRAB_STEP_INSERT, .key = account, .value = balance},
        {.kind = CRAB_STEP_INSERT, .key = index_key(rooms[1], balance, id)},
    };
    return check(crab_apply(bank, steps, 3)) == CRAB_OK;
}

/* The four steps that change a balance, provided that it is still what was read. A step only points
 * to its key, so the rooms must last until the batch has run. */
static void change_balance(crab_step steps[4], key_room rooms[3], uint64_t id, uint64_t was,
                           uint64_t now)
{
    crab_key account = account_key(rooms[0], id);
    steps[0] = (crab_step){.kind = CRAB_STEP_EXPECT, .key = account, .value = was};
    steps[1] = (crab_step){.kind = CRAB_STEP_PUT, .key = account, .value = now};
    steps[2] = (crab_step){.kind = CRAB_STEP_REMOVE, .key = index_key(rooms[1], was, id)};
    steps[3] = (crab_step){.kind = CRAB_STEP_INSERT, .key = index_key(rooms[2], now, id)};
}

/* Reads, decides, and applies; if another transfer came between, it starts again. Returns false
 * unless these are two accounts, and the first has the money. */
static bool transfer(uint64_t from, uint64_t to, uint64_t amount)
{
    key_room rooms[6];
    crab_step steps[8];
    do {
        crab_value payer, payee;
        if (from == to || check(crab_get(bank, account_key(rooms[0], from), &payer)) != CRAB_OK ||
            check(crab_get(bank, account_key(rooms[0], to), &payee)) != CRAB_OK || payer < amount)
            return false;
        change_balance(steps, rooms, from, payer, payer - amount);
        change_balance(steps + 4, rooms + 3, to, payee, payee + amount);
    } while (check(crab_apply(bank, steps, 8)) == CRAB_MISMATCH);
    return true;
}

static void *work(void *seed)
{
    uint64_t random = (uintptr_t)seed;
    for (int i = 0; i < TRANSFERS; i++) {
        random = random * 6364136223846793005U + 1;
        uint64_t from = (random >> 48) % ACCOUNTS, to = (random >> 32) % ACCOUNTS;
        transfer(from, to, 1 + (random >> 24) % 100);
    }
    tellers_at_work--;
    return NULL;
}

/* ---- Reading ---- */

/* Walks the index, and looks up each account that it names. Both show the same instant. */
static void audit(void)
{
    crab_snapshot *snapshot;
    crab_cursor *cursor;
    crab_key key;
    key_room room;
    uint64_t accounts = 0, total = 0;
    check(crab_snapshot_open(bank, &snapshot));
    check(crab_snapshot_cursor(snapshot, table(room, "by balance"), CRAB_ASCENDING, &cursor));
    while (check(crab_cursor_next(cursor, &key, NULL)) == CRAB_OK) {
        uint64_t indexed, id, balance;
        read_index_key(key, &indexed, &id);
        if (check(crab_snapshot_get(snapshot, account_key(room, id), &balance)) != CRAB_OK ||
            balance != indexed)
            fail("the index is out of step");
        accounts++;
        total += balance;
    }
    crab_cursor_close(cursor);
    crab_snapshot_close(snapshot);
    if (accounts != ACCOUNTS || total != ACCOUNTS * OPENING_BALANCE)
        fail("the books do not balance");
}

static bool print_account(void *left, crab_key key, crab_value value)
{
    (void)value;
    uint64_t balance, id;
    read_index_key(key, &balance, &id);
    printf("  account %2" PRIu64 ": %" PRIu64 "\n", id, balance);
    return --*(int *)left > 0;
}

int main(void)
{
    check(crab_create(NULL, &bank));
    for (uint64_t id = 0; id < ACCOUNTS; id++)
        open_account(id, OPENING_BALANCE);

    pthread_t tellers[TELLERS];
    for (uintptr_t i = 0; i < TELLERS; i++)
        if (pthread_create(&tellers[i], NULL, work, (void *)i) != 0)
            fail("cannot start a thread");
    do
        audit();
    while (tellers_at_work > 0);
    for (int i = 0; i < TELLERS; i++)
        pthread_join(tellers[i], NULL);
    audit();
    puts("Every audit found all the money, and the index in step.");

    printf("An overdraft is %s.\n", transfer(0, 1, 2 * OPENING_BALANCE) ? "paid" : "refused");
    puts("The richest:");
    key_room room;
    int left = 3;
    check(crab_scan(bank, table(room, "by balance"), CRAB_ASCENDING, print_account, &left));
    crab_destroy(bank);
    return 0;
}
