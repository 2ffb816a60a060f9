#include "bank.h"

/* No balance gets this far from zero. */
static const crab_value COIN = UINT64_C(1) << 62;

bank bank_open(crab_options options, size_t count)
{
    bank b = {.in = testbed_open(options, count)};
    for (size_t n = 0; n < count; n += 2)
        REQUIRE_OK(crab_insert(b.in.tree, b.in.keys[n], 0));
    for (size_t i = 0; i < COINS; i++) {
        b.coins[i] = 2 * i + 1;
        REQUIRE_OK(crab_insert(b.in.tree, b.in.keys[b.coins[i]], COIN));
    }
    return b;
}

void move_a_coin(bank *b, worker *self)
{
    size_t *from = &b->coins[self->index], to = rng_below(&self->random, b->in.count) | 1;
    crab_step steps[] = {STEP(REMOVE, b->in.keys[*from], 0), STEP(EXPECT_ABSENT, b->in.keys[to], 0),
                         STEP(INSERT, b->in.keys[to], COIN)};
    crab_status status = crab_apply(b->in.tree, steps, COUNT_OF(steps));
    if (status == CRAB_MISMATCH)
        return;
    REQUIRE_OK(status);
    REQUIRE(steps[0].status == CRAB_OK && steps[0].old == COIN && steps[2].status == CRAB_OK);
    *from = to;
}

/* Adds the steps that change an account's balance, and returns their end. */
static crab_step *add_to(const bank *b, crab_step *steps, crab_key account, crab_value amount)
{
    crab_value balance;
    REQUIRE_OK(crab_get(b->in.tree, account, &balance));
    *steps++ = STEP(EXPECT, account, balance);
    bool has_duplicates = b->in.options.flags & CRAB_DUPLICATES;
    if (has_duplicates)
        *steps++ = STEP(REMOVE_PAIR, account, balance);
    *steps++ = has_duplicates ? STEP(INSERT, account, balance + amount)
                              : STEP(PUT, account, balance + amount);
    return steps;
}

void transfer(bank *b, worker *self)
{
    size_t accounts = b->in.count / 2, from = rng_below(&self->random, accounts);
    size_t to = (from + 1 + rng_below(&self->random, accounts - 1)) % accounts;
    crab_value amount = 1 + rng_below(&self->random, 1000);
    crab_status status;
    do {
        crab_step steps[6], *end = add_to(b, steps, b->in.keys[2 * from], -amount);
        end = add_to(b, end, b->in.keys[2 * to], amount);
        status = crab_apply(b->in.tree, steps, (size_t)(end - steps));
    } while (status == CRAB_MISMATCH);
    REQUIRE_OK(status);
}

bool audit_entry(void *context, crab_key key, crab_value value)
{
    audit *seen = context;
    (void)key;
    seen->entries++;
    seen->coins += value == COIN;
    seen->money += value == COIN ? 0 : value;
    seen->digest = scramble(seen->digest + value + 1);
    return true;
}

void require_totals(const bank *b, const audit *seen)
{
    REQUIRE_EQ(seen->coins, COINS);
    REQUIRE_EQ(seen->entries, b->in.count / 2 + COINS);
    REQUIRE_EQ(seen->money, 0);
}
