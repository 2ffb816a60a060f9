# shellcheck shell=bash
# Bugs for crab-explore. ../bugs.sh says how one is written.

# The assertions on latch order catch some bugs with no second thread. With this edit they are
# silent, and the explorer has to find the schedule in which the bug does harm.
unasserted=(lib/crab/latch_order.c 'if (condition)' 'if (condition || rule)')

# Each structural change with no other thread.
alone='explore change/*/alone/*'

# Two holders of a node overlap or, on weak memory, follow each other with nothing to order them.
unguarded='FAILED, (exclusion|memory order)'
unordered='FAILED, memory order'
wrong='FAILED, linearizability'
freed='FAILED, use after free'
lost='FAILED, lost wake-up'

# ---- Crabbing ----

bug descent-drops-parent-first 'explore change/tall/collapse/get/*' "$freed" \
    lib/crab/descent.h 'slot_for(below));
        drop_inner(c, at);' 'slot_for(below));' \
    lib/crab/descent.h 'unsigned below =' 'drop_inner(c, at);
        unsigned below ='

bug leaf-taken-after-parent-goes 'explore change/full-leaves/*/get/*' "$wrong" \
    lib/crab/crab.h 'latch_hold hold = try_latch(c, &leaf->latch, mode, 0, slot);' \
    'drop_inner(c, parent);
    latch_hold hold = try_latch(c, &leaf->latch, mode, 0, slot);
    if (!c->hurried && hold == NOT_HELD && mode != LATCH_SWAP)
        hold = wait_for_leaf(c, leaf, mode, NULL);
    return hold;'

bug batch-drops-parent-first 'explore change/tall/collapse/get-many/biased' "$freed" \
    lib/ops/get_many.c 'if (l->at.latch != &c->tree->top)' 'if (false)' \
    lib/ops/get_many.c 'int slot = b->spare_slot;' 'int slot = b->spare_slot;
        if (l->at.latch != &c->tree->top)
            drop_inner(c, l->at);'

bug root-growth-unnoticed 'explore latch/root-grows-above' 'FAILED, invariant' \
    lib/crab/descent.c 'top.level <= level' 'true'

bug load-does-not-look-again 'explore change/empty/load/insert/*' 'FAILED, invariant' \
    lib/ops/load.c 'node *old = take_empty_root(c);' 'probe first;
    probe_set(&first, tree, job->keys[0], 0, variant_of(tree));
    node *old = seek_to_write(c, &first).leaf;'

bug hand-over-hand-scan 'explore change/thin/behind-and-ahead/scan/*' "$wrong" \
    lib/crab/walk.c 'walk_arrive(w, leaf,' \
    'drop_shared(w->call, &w->leaf->latch, w->mode, 0, w->holds[0]);
    w->holds[0] = hold, w->start = leaf, w->steps = 0;
    walk_arrive(w, leaf,'

bug sidestep-drops-leaf-behind 'explore latch/sidestep-over-empty' "$wrong" \
    lib/ops/ends.c 'if (leaf) {' 'if (leaf) {
            row_narrow(&leaves, c, leaf, leaf);'

# ---- Pins, versions and links ----

bug version-not-checked 'explore latch/stale-after-split' "$wrong" \
    lib/crab/crab.c '== busy.version' '== busy.version || true' \
    lib/latch/latch.c '== user->terms->value' '== user->terms->value || true'

bug spill-keeps-version 'explore change/roomy/spill-right/get/*' "$wrong" \
    lib/ops/spill.c 'leaf_reshaped(job->leaf);' ''

bug pin-not-taken 'explore latch/stale-after-merge' 'FAILED, (use after free|.*freeing)' \
    lib/crab/crab.c 'busy = pin_now(leaf)' 'busy = as_pinned(leaf)' \
    lib/crab/crab.c 'leaf_unpin(c->tree, leaf);
    return hold;' 'return hold;'

bug link-not-locked 'explore latch/left-of-merge' "$freed" \
    lib/crab/pin.c 'change_prev(leaf, UINTPTR_MAX, 1)' '(uintptr_t)leaf_prev(leaf)' \
    lib/crab/pin.c 'step_store(&leaf->prev, prev, RELEASE);' ''

bug walk-does-not-recheck-link 'explore latch/left-of-split' 'FAILED, (lin|exclusion)' \
    lib/crab/walk.c 'prev->next == w->leaf' 'true'

bug row-does-not-recheck-link 'explore latch/row-left-of-split' 'FAILED, (lin|exclusion)' \
    lib/crab/row.c 'prev->next == from' 'true'

# ---- Structural changes ----

bug insert-safe-off-by-one "$alone" 'FAILED, invariant.*overfull' \
    lib/node/node.h '+ tree->inner.heaviest >' '>'

bug parent-left-light "$alone" 'FAILED, invariant.*underfull' \
    lib/ops/remove.c 'if (parent_is_light)' 'if (parent_is_light && false)'

bug merge-leaves-link-unmended "$alone" 'FAILED, (use after free|invariant)' \
    lib/ops/remove.c 'leaf_link(left, right->next);' 'left->next = right->next;'

bug merge-leaks-separator "$alone" 'FAILED, leak' \
    lib/ops/remove.c 'key_drop(&c->tree->heap, job->spent);' ''

bug separator-put-where-it-misfits "$alone" 'FAILED, (invariant.*overfull|coverage.*misfit)' \
    lib/node/siblings.c 'if (tree->by_bytes &&' 'if (false &&'

# ---- Who waits for whom ----

bug row-not-reopened 'explore latch/row-insists' 'FAILED, deadlock' \
    lib/crab/row.c 'latch_reopen(&leaf->latch);' '(void)0;'

bug leaf-awaited-under-parent 'explore pause/full-root/visitor/*' 'FAILED, held up' \
    "${unasserted[@]}" lib/crab/crab.c 'if (hold != NOT_HELD) {' \
    'hold = hold == NOT_HELD ? wait_for_leaf(c, leaf, mode, NULL) : hold;
    if (hold != NOT_HELD) {'

bug lookup-waits-for-turn 'explore pause/lone-leaf/*' 'FAILED, held up' \
    lib/latch/latch.h 'LATCH_SHUT | half_full' 'LATCH_TURN | half_full' \
    lib/latch/latch.c 'user, LATCH_SHUT, LATCH_WAITERS' 'user, LATCH_TURN, LATCH_WAITERS'

# ---- Slots and swaps ----

bug reader-does-not-look-again 'explore latch/revoke' "$unguarded" \
    lib/latch/latch.h 'slot_publish(own, slot, name) && latch_admits_slot(latch_peek(l), mode)' \
    'latch_admits_slot(latch_peek(l), mode) && slot_publish(own, slot, name)'

bug bias-not-restored 'explore latch/revoke' "$unguarded" \
    lib/latch/latch.c 'LATCH_WAITERS)) | LATCH_BIASED' 'LATCH_WAITERS))'

bug writer-skips-wide-slots 'explore latch/wide-slots' "$unguarded" \
    lib/latch/slots.h 'wide, SEQ_CST)' 'wide && false, SEQ_CST)'

bug sweep-skips-wide-slots 'explore latch/sweep-wide-slots' "$unguarded" \
    lib/latch/slots.c 'i < in_use; i++)
        if' 'i < NEAR_SLOTS; i++)
        if'

bug scan-beside-swap 'explore latch/swap-and-scan' "$unguarded" \
    lib/latch/latch.h 'LATCH_TURN | LATCH_SWAPS_INSIDE' 'LATCH_TURN'

bug swap-beside-scan 'explore latch/swap-and-scan' "$unguarded" \
    lib/latch/latch.c '~(LATCH_SWAPS_OPEN | LATCH_RUN)' '~LATCH_RUN'

bug swaps-opened-on-waiting-scan 'explore latch/flavours' "$unguarded" \
    lib/latch/latch.c '(LATCH_BIASED | LATCH_SCANNERS)' 'LATCH_BIASED'

# ---- Batches ----

bug haul-does-not-check-version 'explore batch/insists-on-split' 'FAILED, wrong answer' \
    lib/crab/haul.c 'next.leaf, &unchanged)' 'next.leaf, NULL)'

bug haul-not-reopened 'explore batch/insists-on-rscan' 'FAILED, deadlock' \
    lib/crab/row.c 'reopen_until(rows, count, scanned);' 'reopen_until(rows, count == 1, scanned);'

bug haul-waits-holding-leaves 'explore pause/thin/visitor-and-batch/*' 'FAILED, held up' \
    "${unasserted[@]}" lib/crab/haul.c 'haul_drop(h);
    wait_out' 'wait_out' lib/crab/haul.c 'h->stalls++;' 'haul_drop(h), h->stalls++;'

bug batch-reads-beside-swap 'explore batch/insists-on-swap' "$wrong" \
    lib/ops/batch.c 'haul_close(&b->leaves);' '' \
    lib/ops/batch.c 'return CRAB_OK;' 'haul_close(&b->leaves);
    return CRAB_OK;'

bug handful-skips-a-leaf 'explore batch/hurried-gets' 'FAILED, unlatched write' \
    lib/crab/handful.h 'handful_has(h, to.leaf);' 'h->count > 0;'

bug hurried-batch-ignores-a-snapshot 'explore batch/hurried-open' "$wrong" \
    lib/ops/apply.c 'if (snapshots_are_open(b->tree))' 'if (snapshots_are_open(b->tree) && false)'

# ---- Snapshots ----

bug open-does-not-drain-swaps 'explore snapshot/open-and-swap' "$wrong" \
    lib/ops/snapshot.c 'if (tree->swaps)' 'if (false)'

bug swap-does-not-name-its-tree 'explore snapshot/open-and-swap' "$wrong" \
    lib/ops/write.c 'slots_will_swap_in(c->user.slots, c->tree);' '(void)0;'

bug swap-does-not-look-again 'explore snapshot/open-and-swap' "$wrong" \
    lib/ops/write.c '? !snapshots_are_open(c->tree)' '? true'

bug pop-narrows-before-saving 'explore snapshot/open-and-pop' "$wrong" \
    lib/ops/ends.c 'undo_entries(c,' 'row_narrow(&end->leaves, c, end->leaf, end->leaf);
    undo_entries(c,'

# It takes one entry, and hides the rest of the leaf.
bug view-drops-leaf-first 'explore snapshot/get-forgotten' "$wrong" \
    lib/ops/view.c 'bool view_open(' 'ALWAYS_INLINE bool strand_peek(strand *s);
bool view_open(' \
    lib/ops/view.c 'v->hold = snapshot ?' 'walk *w = &v->strands[0].walk;
    if (snapshot) {
        w->finished &= walk_size(w) <= 1;
        w->to = w->from + strand_peek(v->strands);
        walk_close(w);
    }
    v->hold = snapshot ?' \
    lib/ops/view.c 'walk_close(&v->strands[0].walk);' 'else
        walk_close(&v->strands[0].walk);'

bug expiry-lets-swaps-in 'explore snapshot/expires-under-reader' "$wrong" \
    lib/ops/undo.c 'snapshot_expire(snapshot);' \
    'snapshot_expire(snapshot), step_sub(&c->tree->snapshots, 1, SEQ_CST);' \
    lib/ops/snapshot.c 'step_sub(&snapshot->tree->snapshots, 1, SEQ_CST);' \
    'step_store(&snapshot->tree->snapshots, 0, SEQ_CST);'

bug private-tree-made-twice 'explore snapshot/first-saves-race' "$wrong" \
    lib/ops/undo.c '!step_cas(&snapshot->records[which], &saved, fresh, RELEASE)' \
    '(step_store(&snapshot->records[which], fresh, RELEASE), false)'

bug write-fails-for-snapshot 'explore snapshot/reclaim-and-close' 'FAILED, wrong answer.*memory' \
    lib/ops/snapshot.c 'if (so_far->made == 0)' 'so_far->sheddings = sheddings_of(tree);
    if (so_far->made == 0)'

bug estimate-does-not-latch 'explore change/tall/collapse/estimate/*' "$freed" \
    lib/ops/estimate.c 'drop_shared(&c, &tree->top, LATCH_LOOK, TOP_LEVEL, hold);' '' \
    lib/ops/estimate.c 'size_t estimate = ' 'drop_shared(&c, &tree->top, LATCH_LOOK, TOP_LEVEL, hold);
    size_t estimate = '

# ---- Lost wake-ups ----

bug writer-forgets-waiters 'explore latch/readers-sleep' "$lost" \
    lib/latch/latch.c 'LATCH_WAITERS | LATCH_DEBTORS' 'LATCH_DEBTORS'

bug writer-forgets-debtors 'explore latch/give-way' "$lost" \
    lib/latch/latch.c 'LATCH_WAITERS | LATCH_DEBTORS' 'LATCH_WAITERS'

bug writer-forgets-next-ticket 'explore latch/writers-sleep' "$lost" \
    lib/latch/latch.c 'if (unlikely(next))' 'if (next && false)'

bug reader-forgets-writer 'explore latch/readers-sleep' "$lost" \
    lib/latch/latch.c 'wake(l, word, woken);' ''

bug scan-reopens-silently 'explore latch/scans-sleep' "$lost" \
    lib/latch/latch.c 'reopens & LATCH_SLEEPERS' '0'

bug row-reopens-silently 'explore latch/row-insists' "$lost" \
    lib/latch/latch.c 'RELEASE), LATCH_WAITERS)' 'RELEASE), 0)'

bug drain-gives-up-silently 'explore latch/revoke' "$lost" \
    lib/latch/latch.c 'wake(l, word, LATCH_WAITERS);' ''

bug leaver-forgets-line 'explore latch/lapse-first-in-line' "$lost" \
    lib/latch/latch.c 'park_wake(&l->serving, UINT32_MAX);' ''

bug leaver-keeps-ticket 'explore latch/lapse-first-in-line' 'FAILED, (deadlock|latch not idle)' \
    lib/latch/latch.c 'call_ticket(l, ticket + 1);
    step_and' 'step_and'

bug leaver-stays-in-count 'explore latch/lapse-in-count' 'FAILED, (deadlock|latch not idle)' \
    lib/latch/latch.c 'latch_release_counted(l, hold);
    return NOT_HELD;' 'return NOT_HELD;'

# ---- Memory orders ----

# A store and then a load on each side, of which one must see the other: all four need SEQ_CST.
revoke='explore latch/revoke-once'

bug order-publish-by-release-store "$revoke" "$unguarded" \
    lib/latch/slots.h 'step_exchange(&own->slot[slot], name, SEQ_CST)' \
    'step_store(&own->slot[slot], name, RELEASE)'
bug order-second-look-acquire "$revoke" "$unguarded" \
    lib/latch/latch.h '&l->word, SEQ_CST' '&l->word, ACQUIRE'
bug order-shut-acq-rel "$revoke" "$unguarded" \
    lib/latch/latch.h 'seen, word, SEQ_CST' 'seen, word, ACQ_REL'
bug order-slot-walk-acquire "$revoke" "$unguarded" \
    lib/latch/slots.c 'name = step_load(&slots->slot[i], SEQ_CST)' 'name = step_load(&slots->slot[i], ACQUIRE)'

# The same pattern, around the wide slots, the list of threads and the tickets.
bug order-wide-by-release-store 'explore latch/wide-slots' "$unguarded" \
    lib/latch/slots.h 'wide, SEQ_CST)' 'wide, RELEASE)'
bug order-listing-look-acquire 'explore latch/sweep-in-one-call' "$unguarded" \
    lib/latch/slots.h 'listing, SEQ_CST)' 'listing, ACQUIRE)'
bug order-ticket-look-acquire 'explore latch/writers-sleep' "$lost" \
    lib/latch/latch.c 'next_ticket, SEQ_CST) !=' 'next_ticket, ACQUIRE) !='
bug order-list-look-acquire 'explore latch/sweep' "$unguarded" \
    lib/latch/slots.c 'step_load(&block->listed, SEQ_CST)' 'step_load(&block->listed, ACQUIRE)'

# And between a swap's slot and the count of snapshots.
bug order-open-acq-rel 'explore snapshot/open-and-unseen-swap' "$wrong" \
    lib/ops/snapshot.c 'step_add(&tree->snapshots, 1, SEQ_CST)' 'step_add(&tree->snapshots, 1, ACQ_REL)'
bug order-snapshots-look-acquire 'explore snapshot/open-and-unseen-swap' "$wrong" \
    lib/ops/undo.h '&tree->snapshots, SEQ_CST' '&tree->snapshots, ACQUIRE'

# The slot is what publishes `swaps_in`.
bug order-swaps-in-after-slot 'explore snapshot/open-and-swap' "$wrong" \
    lib/ops/write.c 'if (shares)
        slots_will_swap_in(c->user.slots, c->tree);' '' \
    lib/ops/write.c 'likely(where.spot.found ? !snapshots_are_open(c->tree) : !adds))' \
    '(where.spot.found ? !snapshots_are_open(c->tree) && (slots_will_swap_in(c->user.slots, c->tree), true) : !adds))'

# A release and an acquire, which hand a node from one thread to the next.
bug order-writer-release-relaxed 'explore latch/readers-sleep' "$unordered" \
    lib/latch/latch.c 'RELEASE));
    wake(l, word, LATCH_WAITERS |' 'RELAXED));
    wake(l, word, LATCH_WAITERS |'
bug order-reader-release-relaxed 'explore latch/readers-sleep' "$unordered" \
    lib/latch/latch.c '~woken, RELEASE' '~woken, RELAXED'
bug order-slot-release-relaxed "$revoke" "$unordered" \
    lib/latch/slots.h '0, RELEASE)' '0, RELAXED)'
bug order-swaps-drained-relaxed 'explore latch/swap-and-scans' "$unordered" \
    lib/latch/latch.c 'INSIDE, RELEASE' 'INSIDE, RELAXED'
bug order-unpin-relaxed 'explore latch/stale-after-merge' "$unordered" \
    lib/crab/pin.c 'by, ACQ_REL' 'by, RELAXED'
bug order-link-relaxed 'explore latch/left-of-split' "$unordered" \
    lib/crab/pin.c 'set, ACQ_REL' 'set, RELAXED'
bug order-private-tree-release-relaxed 'explore snapshot/first-saves-race' "$unordered" \
    lib/ops/undo.c 'fresh, RELEASE)' 'fresh, RELAXED)'
bug order-private-tree-look-relaxed 'explore snapshot/get-beside-first-save' "$unordered" \
    lib/ops/undo.h '[which], ACQUIRE)' '[which], RELAXED)'
