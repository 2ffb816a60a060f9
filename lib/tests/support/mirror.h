/* A tree beside its model. Each function makes one call on both, and fails the test unless the
 * tree gives the model's answer, holds references to just the model's values, and keeps its
 * promises about memory. An open snapshot holds references and memory of its own, so those two
 * checks wait until the last is closed. */
#ifndef TESTS_MIRROR_H
#define TESTS_MIRROR_H

#include "ledger.h"
#include "model.h"

typedef struct mirror {
    crab_tree *tree;
    model model;
    ledger ledger;
    size_t calls;     /* optional out-parameters are NULL on some calls, by this count */
    size_t snapshots; /* that are open */
} mirror;

/* With a ledger's allocator and reference counts. */
mirror *mirror_open(crab_options options);
/* With the options as they are. */
mirror *mirror_open_bare(crab_options options);
/* Audits, destroys the tree, and requires that nothing is left. */
void mirror_close(mirror *m);
/* Verifies the tree, and compares its entries, size and bytes with the model and the ledger. */
void mirror_audit(mirror *m);

/* These may return CRAB_NO_MEMORY, if the ledger refused memory or the tree has a limit. */
crab_status mirror_insert(mirror *m, crab_key key, crab_value value);
crab_status mirror_put(mirror *m, crab_key key, crab_value value);
crab_status mirror_update(mirror *m, crab_key key, crab_action action, crab_value value);
crab_status mirror_load(mirror *m, const crab_key *keys, const crab_value *values, size_t n);
/* The same through crab_load_from, whose source gives `end` after the entries. */
crab_status mirror_load_from(mirror *m, const crab_key *keys, const crab_value *values, size_t n,
                             crab_status end);
/* The steps must be valid, and their keys not the model's own. */
crab_status mirror_apply(mirror *m, crab_step *steps, size_t n);

void mirror_compare_swap(mirror *m, crab_key key, crab_value expected, crab_value desired);
void mirror_remove(mirror *m, crab_key key);
void mirror_remove_pair(mirror *m, crab_key key, crab_value value);
void mirror_remove_range(mirror *m, crab_range range);
/* The visitor refuses the entry after so many. */
void mirror_drain(mirror *m, crab_range range, size_t limit);
void mirror_compact(mirror *m, crab_range range);
/* The direction picks the end: ascending for pop_first and first. */
void mirror_pop(mirror *m, crab_range range, crab_direction direction);

void mirror_get(mirror *m, crab_key key);
void mirror_get_many(mirror *m, const crab_key *keys, size_t n);
void mirror_end(mirror *m, crab_range range, crab_direction direction);
size_t mirror_count(mirror *m, crab_range range);
/* Requires the true count where the range is too small to span three leaves. */
size_t mirror_estimate(mirror *m, crab_range range);
/* These stop after limit entries, which is at least 1. */
void mirror_scan(mirror *m, crab_range range, crab_direction direction, size_t limit);
void mirror_scan_values(mirror *m, crab_range range, crab_direction direction, size_t limit);
void mirror_cursor(mirror *m, crab_range range, crab_direction direction, size_t limit);

/* Reads the range by every call, in both directions, and returns its number of entries. */
size_t mirror_read(mirror *m, crab_range range, size_t limit);
/* Inserts the keys numbered 0, step, 2 * step, ... in random order, with their numbers as values.
 */
void mirror_fill(mirror *m, size_t count, size_t step);

/* ---- For mirror*.c and view.c ---- */

/* An out-parameter keeps this wherever the call should not write it. */
#define UNTOUCHED UINT64_C(0x5EA1ED5EA1ED)

void mirror_require_balance(const mirror *m);
/* Whether the status is CRAB_NO_MEMORY, which needs a cause and must have changed nothing. */
bool mirror_ran_out(const mirror *m, crab_status status, const ledger *before);
/* Gives back the reference that came with an out-parameter. */
void mirror_release(mirror *m, crab_value value);
void mirror_require_entry(const mirror *m, size_t at, crab_key key, crab_value value);

#endif
