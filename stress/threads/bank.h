/* Accounts that batches change, in ways that keep two totals. Each even entry is an account, and
 * their balances add up to zero. A coin lies at just one odd entry for each of the COINS. */
#ifndef THREADS_BANK_H
#define THREADS_BANK_H

#include "harness.h"

enum { COINS = 2 };

typedef struct bank {
    testbed in;
    size_t coins[COINS]; /* where each lies; only its mover uses this */
} bank;

bank bank_open(crab_options options, size_t count);

/* Moves the coin of the worker's index to any free place. */
void move_a_coin(bank *b, worker *self);
/* Between any two accounts, in either order of keys. It tries again until it is done. */
void transfer(bank *b, worker *self);

typedef struct audit {
    size_t entries, coins;
    uint64_t money, digest; /* the digest depends on the order of the values */
} audit;

/* A visitor whose context is an audit. */
bool audit_entry(void *context, crab_key key, crab_value value);
void require_totals(const bank *b, const audit *seen);

#endif
