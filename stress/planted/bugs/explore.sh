# shellcheck shell=bash
# Bugs for crab-explore. ../bugs.sh says how one is written.

# The assertions on latch order catch some bugs with no second thread. With this edit they are
# silent, and the explorer has to find the schedule in which the bug does harm.
unasserted=(lib/crab/holdings.c 'if (condition)' 'if (condition || rule)')

# Each structural change with no other thread.
alone='explore change/*/alone/*'

# Two holders of a node overlap or, on weak memory, follow each other with nothing to order them.
unguarded='FAILED, (exclusion|memory order)'
unordered='FAILED, memory order'
wrong='FAILED, linearizability'
freed='FAILED, use after free'
lost='FAILED, lost wake-up'
held_up='FAILED, held up'
stuck='FAILED, (deadlock|latch not idle)'

# ---- Crabbing ----

bug descent-drops-parent-first 'explore change/tall/collapse/get/*' "$freed" \
    lib/crab/descent.h 'leave_node(c, at.latch, at.hold, CHANGED_NOTHING, v);' '' \
    lib/crab/descent.h 'unsigned below =' 'leave_node(c, at.latch, at.hold, CHANGED_NOTHING, v);
        unsigned below ='

try_leaf='latch_hold hold = try_latch(c, &leaf->latch, mode, slot);'

bug leaf-taken-after-parent-goes 'explore change/full-leaves/*/get/counted' "$wrong" \
    lib/crab/descent.h "$try_leaf" "if (!v.is_fast && mode == LATCH_READ)
        return drop_inner(c, parent), wait_for_leaf(c, leaf, mode, ANY_VERSION);
    $try_leaf"

bug fast-path-drops-parent-first 'explore change/full-leaves/*/get/biased' "$wrong" \
    lib/crab/descent.h "$try_leaf" "if (v.is_fast)
        return drop_inner(c, parent), try_latch(c, &leaf->latch, mode, slot);
    $try_leaf"

bug get-many-drops-parent-first 'explore change/tall/collapse/get-many/biased' "$freed" \
    lib/btree/get_many.c 'if (!is_root(c, l->at))' 'if (false)' \
    lib/btree/get_many.c 'int slot = b->spare_slot;' 'int slot = b->spare_slot;
        if (!is_root(c, l->at))
            drop_inner(c, l->at);'

bug estimate-does-not-latch 'explore change/tall/collapse/estimate/*' "$freed" \
    "${unasserted[@]}" lib/range/estimate.c 'drop_inner(c, root);' '' \
    lib/range/estimate.c 'held_inner root = take_root(c, LATCH_READ);' \
    'held_inner root = take_root(c, LATCH_READ);
    drop_inner(c, root);'

bug root-growth-unnoticed 'explore latch/root-grows-above' 'FAILED, invariant' \
    lib/crab/descent.c 'root.level <= level' 'true'

bug load-does-not-look-again 'explore change/empty/load/insert/*' 'FAILED, invariant' \
    lib/range/load.c 'node *old = take_empty_root(c);' 'probe first;
    edge_of(&first, tree, crab_bytes(NULL, 0), CRAB_UNBOUNDED, false, variant_of(tree));
    node *old = seek_to_write(c, &first).leaf;'

# ---- Pins, versions, guards and links ----

bug version-not-checked 'explore latch/stale-after-split' "$wrong" \
    lib/latch/latch.c 'latch_version(l) != version' 'latch_version(l) != version && false'

bug version-read-after-parent-goes 'explore latch/stale-after-split' "$wrong" \
    lib/crab/crab.c 'mode, busy.version);' 'mode, latch_version(&busy.leaf->latch));'

bug split-keeps-version 'explore latch/stale-after-split' "$wrong" \
    lib/btree/split.c 'leaf_shrank(c, leaf);' ''

bug spill-keeps-version 'explore change/roomy/spill-right/get/*' "$wrong" \
    lib/btree/spill.c 'leaf_shrank(c, job->leaf);' ''

bug borrow-keeps-version 'explore latch/stale-after-borrow' "$wrong" \
    lib/btree/rebalance.c 'if (job->shrunk)' 'if (false)'

bug merge-keeps-version 'explore latch/stale-writer' 'FAILED, (lin|use after free)' \
    lib/crab/crab.c 'leaf_shrank(c, leaf);' ''

# A scan that steps left then waits behind an updater in a leaf that it does not need.
bug split-changes-version-before-links 'explore pause/*/updater-before/rscan/*' "$held_up" \
    lib/btree/split.c 'leaf_shrank(c, leaf);' '' \
    lib/btree/split.c 'leaf_link(right, leaf->next);' 'leaf_shrank(c, leaf);
    leaf_link(right, leaf->next);'

bug blocked-step-does-not-recheck-link 'explore pause/*/updater-before/rvalues/*' "$held_up" \
    lib/crab/leafset.c 'return leaf_prev(from) == prev;' 'return !s->waits || leaf_prev(from) == prev;'

bug scan-does-not-recheck-link 'explore latch/left-of-split' 'FAILED, (lin|exclusion)' \
    "${unasserted[@]}" lib/crab/leafset.c '? prev->next != from :' '? false :'

bug pop-does-not-recheck-link 'explore latch/pop-left-of-split' 'FAILED, (lin|exclusion)' \
    "${unasserted[@]}" lib/crab/leafset.c '? prev->next != from :' '? false :'

bug pin-not-taken 'explore latch/stale-after-merge' 'FAILED, (use after free|.*freeing)' \
    lib/crab/crab.c 'busy = leaf_pin(leaf)' 'busy = {leaf, latch_version(&leaf->latch)}' \
    lib/crab/crab.c 'leaf_unpin(c->tree, leaf);
    return hold;' 'return hold;'

bug last-pin-does-not-free 'explore latch/stale-after-merge' 'FAILED, latch not idle' \
    lib/crab/pin.c '+ by != ABANDONED)' '+ by != ABANDONED || by != ABANDONED)'

bug guard-not-awaited 'explore latch/left-of-merge' 'FAILED, (use after free|.*freeing)' \
    lib/crab/pin.c '.tags = tag' '.tags = 0'

bug guard-does-not-look-again 'explore latch/left-of-merge' "$freed" \
    lib/crab/pin.c 'likely(leaf_prev(leaf) == prev)' 'true'

bug guard-does-not-join 'explore latch/first-guard' 'FAILED, (use after free|.*freeing)' \
    lib/crab/pin.c '!sharers_have(&tree->guarders, own)' 'false'

bug spare-slots-not-locked 'explore latch/two-guard-a-merge' 'FAILED, (use after free|.*freeing)' \
    lib/latch/slots.c 'mutex_lock(&spare_lock);' ''

# ---- Structural changes ----

bug insert-safe-off-by-one "$alone" 'FAILED, invariant.*overfull' \
    lib/node/node.h '+ tree->inner.heaviest >' '>'

bug parent-left-underfull "$alone" 'FAILED, invariant.*underfull' \
    lib/btree/rebalance.c 'if (parent_is_underfull)' 'if (parent_is_underfull && false)'

bug merge-leaves-stale-link "$alone" 'FAILED, (use after free|invariant)' \
    lib/btree/rebalance.c 'leaf_link(left, right->next);' 'left->next = right->next;'

bug merge-leaks-separator "$alone" 'FAILED, leak' \
    lib/btree/rebalance.c 'key_drop(&c->tree->heap, job->spent);' ''

bug separator-put-where-it-misfits "$alone" 'FAILED, (invariant.*overfull|coverage.*misfit)' \
    lib/node/siblings.c 'if (tree->by_bytes &&' 'if (false &&'

# ---- Who waits for whom ----

bug leaf-awaited-under-parent 'explore pause/full-root/visitor/*' "$held_up" \
    "${unasserted[@]}" lib/crab/crab.c 'if (hold != NOT_HELD) {' \
    'if (hold == NOT_HELD)
        hold = wait_for_leaf(c, leaf, writes ? LATCH_EXCLUSIVE : mode, ANY_VERSION);
    if (hold != NOT_HELD) {'

bug lookup-waits-for-pending-writer 'explore pause/lone-leaf/*' "$held_up" \
    lib/latch/latch.c 'l->level == ROOT_LEVEL ? LATCH_PENDING' 'l->level != 1 ? LATCH_PENDING'

bug writer-closes-on-a-scan 'explore pause/lone-leaf/*' "$held_up" \
    lib/latch/latch.c 'ANY_HOLDER & ~TAG_BIT(TAG_SCAN), walked' 'ANY_HOLDER, walked'

bug scan-does-not-bypass 'explore latch/opposite-scans' 'FAILED, deadlock' \
    lib/latch/latch.c 'if (count_in(l, plain_hold(mode), word, bars_readers(l)))' \
    'const uint64_t barred = mode == LATCH_SCAN ? LATCH_PENDING : bars_readers(l);
        if (count_in(l, plain_hold(mode), word, barred))' \
    lib/latch/latch.c 'spin_or_park(l, bars_readers(l),' 'spin_or_park(l, barred,'

bug core-given-up-inside-a-call 'explore latch/revoke-second-leaf' "$held_up.*gives up its core" \
    lib/latch/slots.h 'slots_answer(own, WAKE_WAITERS);' 'slots_answer(own, ~0U);' \
    lib/latch/slots.c '&& !this_thread.call ' ''

# ---- Counts ----

bug late-reader-stays 'explore latch/readers-park' "$unguarded" \
    lib/latch/latch.c 'SEQ_CST) & barred)' 'SEQ_CST) & 0)'

bug late-reader-keeps-count 'explore latch/readers-park' "$stuck" \
    lib/latch/latch.c 'latch_release_counted(l, hold);' ''

bug writer-closes-on-late-scan 'explore batch/in-order-on-visitor' "$unguarded" \
    lib/latch/latch.c '!is_scanned &&' '(!is_scanned || true) &&'

bug outdated-writer-stays-pending 'explore latch/stale-writer-after-split' "$stuck" \
    lib/latch/latch.c 'latch_release_exclusive(l, CHANGED_NOTHING);' ''

bug outdated-reader-stays-in-count 'explore latch/stale-after-split' "$stuck" \
    lib/latch/latch.c 'latch_release(l, own, hold, CHANGED_NOTHING);' ''

# ---- Slots and sharers ----

bug reader-looks-before-publishing 'explore latch/revoke' "$unguarded" \
    lib/latch/latch.h 'slot_publish(own, slot, l, (slot_tag)mode);' 'uint64_t word = latch_peek(l);
    slot_publish(own, slot, l, (slot_tag)mode);' \
    lib/latch/latch.h 'likely(latch_admits_slot(latch_peek(l), mode)' 'likely(latch_admits_slot(word, mode)'

bug reader-looks-at-sharers-first 'explore latch/join' "$unguarded" \
    lib/latch/latch.h 'latch_admits_slot(latch_peek(l), mode) && sharers_have(&l->sharers, own)' \
    'sharers_have(&l->sharers, own) && latch_admits_slot(latch_peek(l), mode)'

bug sharer-joins-uncounted 'explore latch/join' "$unguarded" \
    lib/latch/latch.c '!count_in(l, COUNTED_READ, word, LATCH_CLOSED)' 'false' \
    lib/latch/latch.c 'latch_release_counted(l, COUNTED_READ);' 'slot_publish(own, slot, l, (slot_tag)mode);
        return true;'

bug failed-drain-forgets-sharers 'explore latch/revoke' "$unguarded" \
    lib/latch/latch.c 'HOOK_EVENT(EVENT_REVOCATION);' 'step_store(&l->sharers, 0, RELAXED);'

bug busy-slot-counts-as-walked 'explore latch/revoke-once' "$unguarded" \
    lib/latch/latch.c '? sharers : 0;' '? sharers : sharers;'

bug shared-bit-names-one-thread 'explore latch/two-bits' "$unguarded" \
    lib/latch/slots.c 'sharers |= sharers << bits;' 'continue;'

bug shared-bit-trusted-by-overwrite 'explore latch/bit-set-for-overwrite' "$unguarded" \
    lib/latch/latch.h '(mode == LATCH_READ ||' '(mode != LATCH_SCAN ||'

bug shared-bit-trusted-by-scan 'explore latch/bit-set-for-scan' "$unguarded" \
    lib/latch/latch.h '(mode == LATCH_READ ||' '(mode != LATCH_OVERWRITE ||'

bug writer-skips-far-slots 'explore latch/far-slots' "$unguarded" \
    lib/latch/slots.c 'return drain_thread(slots, FAR_SLOT, query);' 'return true;'

bug writer-reads-one-leaf-slot 'explore latch/revoke-second-leaf' "$unguarded" \
    lib/latch/slots.c 'LEAF_SLOT ? SNAPSHOT_SLOT :' 'LEAF_SLOT ? first + 1 :'

bug scan-beside-overwrite 'explore latch/overwrite-and-scan' "$unguarded" \
    lib/latch/latch.h 'LATCH_PENDING | LATCH_OVERWRITABLE :' 'LATCH_PENDING :'

bug overwrite-beside-counted-scan 'explore latch/overwrite-and-scan' "$unguarded" \
    lib/latch/latch.h 'LATCH_OVERWRITABLE | LATCH_PENDING | LATCH_SCANNERS' 'LATCH_OVERWRITABLE | LATCH_PENDING'

bug waiting-scan-leaves-overwrites 'explore latch/overwrite-and-scan' "$unguarded" \
    lib/latch/latch.c 'expel_overwrites(l, true);' '(void)0;'

# ---- Leaf sets ----

bug hand-over-hand-scan 'explore change/thin/behind-and-ahead/scan/counted' "$wrong" \
    lib/btree/walk.c 'if (leaf)' 'if (leaf && w->leaves.mode == LATCH_SCAN)
        leafset_narrow(&w->leaves, w->start = leaf, leaf);
    if (leaf)'

bug sidestep-drops-leaf-behind 'explore latch/sidestep-over-empty' "$wrong" \
    lib/btree/walk.c 'if (leaf)' 'if (leaf && w->leaves.mode == LATCH_EXCLUSIVE)
        leafset_narrow(&w->leaves, w->start = leaf, leaf);
    if (leaf)'

bug set-clears-slots-in-order 'explore latch/revoke-second-leaf' "$unguarded" \
    lib/crab/leafset.c 'while (s->slots_used > 0) {' 'for (int i = 0; s->slots_used > 0; i++) {' \
    lib/crab/leafset.c 'int i = (int)--s->slots_used;' 's->slots_used--;'

unreopened=(lib/crab/leafset.c 'latch_reopen(&leaf->latch);' '(void)0;'
    lib/crab/leafset.c 'if (!latch_close(&leaf->latch))'
    'if (!(leaf->latch.word & LATCH_CLOSED) && !latch_close(&leaf->latch))')

bug merge-not-reopened 'explore latch/merge-in-order' 'FAILED, deadlock' "${unreopened[@]}"
bug batch-not-reopened 'explore batch/in-order-on-rscan' 'FAILED, deadlock' "${unreopened[@]}"

bug set-keeps-retired-leaf 'explore latch/merges-in-order' "$freed" \
    lib/crab/leafset.c 'if (first.leaf->retired)' 'if (false)'

bug batch-does-not-check-version 'explore batch/in-order-on-split' 'FAILED, (wrong answer|lin|invariant)' \
    lib/crab/leafset.c 'next.leaf, next.version)' 'next.leaf, ANY_VERSION)'

bug blocked-set-waits-holding-leaves 'explore pause/thin/visitor-and-batch/*' "$held_up" \
    "${unasserted[@]}" lib/crab/leafset.c 'leafset_release(s);
    assert_holds_nothing(c);' '' \
    lib/crab/leafset.c 'leaf_unpin(c->tree, busy.leaf);' 'leaf_unpin(c->tree, busy.leaf);
    leafset_release(s);'

bug batch-reads-beside-overwrite 'explore batch/in-order-on-overwrite' "$wrong" \
    lib/batch/plan.c 'leafset_close(&b->leaves);' '' \
    lib/batch/plan.c 'return CRAB_OK;' 'leafset_close(&b->leaves);
    return CRAB_OK;'

bug batch-skips-a-leaf 'explore batch/idle-gets' 'FAILED, unlatched write' \
    "${unasserted[@]}" lib/crab/leafset.c 'has = is_in_last_run(s, to.leaf);' 'has = s->count > 0;'

bug batch-ignores-a-snapshot 'explore batch/open' "$wrong" \
    lib/batch/effect.c 'saving_begin(b->leaves.call)' 'NOT_HELD'

# ---- Snapshots ----

bug open-does-not-drain-overwrites 'explore snapshot/open-and-overwrite' "$wrong" \
    lib/snapshot/snapshot.c 'if (tree->shares_overwrites)' 'if (false)'

bug overwrite-does-not-name-its-tree 'explore snapshot/open-and-overwrite' "$wrong" \
    lib/btree/overwrite.c '(const void *)c->tree, RELEASE' '(const void *)NULL, RELEASE'

bug overwrite-does-not-look-again 'explore snapshot/open-and-overwrite' "$wrong" \
    lib/btree/overwrite.c '? !snapshots_are_open(c->tree)' '? true'

bug pop-narrows-before-saving 'explore snapshot/open-and-pop' "$wrong" \
    lib/btree/remove.c 'before_changing(c, w->leaf,' 'leafset_narrow(&w->leaves, w->leaf, w->leaf);
    before_changing(c, w->leaf,'

# It takes one entry, and hides the rest of the leaf.
bug view-drops-leaf-first 'explore snapshot/get-forgotten' "$wrong" \
    lib/snapshot/view.c 'bool view_open(' 'ALWAYS_INLINE bool input_peek(merge_input *s);
bool view_open(' \
    lib/snapshot/view.c 'v->hold = snapshot ?' 'walk *w = &v->inputs[0].walk;
    if (snapshot) {
        w->finished &= walk_size(w) <= 1;
        w->to = w->from + input_peek(v->inputs);
        walk_close(w);
    }
    v->hold = snapshot ?'

bug expiry-lets-overwrites-in 'explore snapshot/expires-under-reader' "$wrong" \
    lib/snapshot/save.c 'snapshot_expire(snapshot);' \
    'snapshot_expire(snapshot), step_sub(&c->tree->snapshots, 1, SEQ_CST);' \
    lib/snapshot/snapshot.c 'step_sub(&snapshot->tree->snapshots, 1, SEQ_CST);' \
    'step_store(&snapshot->tree->snapshots, 0, SEQ_CST);'

bug private-tree-made-twice 'explore snapshot/first-saves-race' "$wrong" \
    lib/snapshot/save.c '!step_cas(&snapshot->records[which], &saved, fresh, RELEASE)' \
    '(step_store(&snapshot->records[which], fresh, RELEASE), false)'

bug write-fails-for-snapshot 'explore snapshot/reclaim-and-close' 'FAILED, wrong answer.*memory' \
    lib/snapshot/snapshot.c 'if (so_far->made == 0)' 'so_far->sheddings = sheddings_of(tree);
    if (so_far->made == 0)'

# ---- Parking and waking ----

bug waiter-does-not-look-again 'explore latch/writers-park' "$lost" \
    lib/latch/latch.c 'if (!(word & bits) || is_outdated' 'if (is_outdated'

bug writer-forgets-readers 'explore latch/readers-park' "$lost" \
    lib/latch/latch.c '? WAIT_FOR_ANYTHING :' '? WAIT_FOR_ANYTHING - WAIT_TO_READ :'

bug writer-forgets-yielders 'explore latch/yield' "$lost" \
    lib/latch/latch.c '? WAIT_FOR_ANYTHING :' '? WAIT_FOR_ANYTHING - WAIT_TO_YIELD :'

bug writer-forgets-third-writer 'explore latch/writers-park' "$lost" \
    lib/latch/latch.c 'lot_has_waiter(b, l) ? 0 : LATCH_PARKED' 'LATCH_PARKED'

bug reader-forgets-writer 'explore latch/readers-park' "$lost" \
    lib/latch/latch.c ': (word & (LATCH_READERS | LATCH_CLOSED)) == LATCH_CLOSED' ': false'

bug scan-forgets-writer 'explore latch/scans-park' "$lost" \
    lib/latch/latch.c '? !(word & LATCH_SCANNERS)' '? false'

bug set-reopens-silently 'explore latch/merge-in-order' "$lost" \
    lib/latch/latch.c 'open_latch(l, LATCH_CLOSED, CHANGED_NOTHING);' \
    'step_and(&l->word, ~LATCH_CLOSED, RELEASE);'

bug drain-gives-up-silently 'explore latch/sibling-passed-over' 'FAILED, (lost wake-up|held up)' \
    lib/latch/latch.c 'open_latch(l, LATCH_PENDING | LATCH_CLOSED, CHANGED_NOTHING);' \
    'step_and(&l->word, ~(LATCH_PENDING | LATCH_CLOSED), RELEASE);'

bug version-changes-silently 'explore pause/full-tuned/updater/get/*' "$held_up" \
    lib/latch/latch.c 'lot_wake(l, WAIT_FOR_ANYTHING);' '(void)0;'

bug waiter-parks-on-old-version 'explore latch/parks-on-split' "$held_up" \
    lib/latch/latch.c '|| is_outdated(l, version)) {' '|| (is_outdated(l, version) && false)) {'

bug slot-cleared-silently 'explore latch/revoke-once' "$lost" \
    lib/latch/slots.c 'if (requests & WAKE_WAITERS)' 'if (false)'

bug slot-waiter-does-not-look-again 'explore latch/revoke-once' "$lost" \
    lib/latch/slots.c 'fitting_tag(slots, step_load(slot, SEQ_CST), query) & query->sleeps_on' 'true'

bug fast-path-wakes-nobody 'explore latch/revoke-once' "$lost" \
    lib/btree/get.c 'slots_between_calls(c->slots);' '(void)0;'

bug mutex-forgets-second-sleeper 'explore latch/writers-park' "$lost" \
    lib/platform/mutex.c 'step_exchange(&m->state, MUTEX_AWAITED,' 'step_exchange(&m->state, MUTEX_HELD,' \
    lib/platform/mutex.c 'os_sleep(&m->state, MUTEX_AWAITED,' \
    'step_cas(&m->state, &(uint32_t){MUTEX_HELD}, MUTEX_AWAITED, RELAXED),
            os_sleep(&m->state, MUTEX_AWAITED,'

bug stray-wake-ends-parking 'explore latch/stray-wakes' 'FAILED, ' \
    lib/latch/lot.c 'while (step_load(&self->asleep, ACQUIRE))' 'while (!step_load(&self->asleep, ACQUIRE) && false)'

# ---- Latches that share a bucket ----

bug wake-takes-another-latchs-writer 'explore latch/one-bucket' "$lost" \
    lib/latch/lot.c 'w->address != address || ' ''

bug waiter-hidden-behind-another 'explore latch/one-bucket-readers' "$lost" \
    lib/latch/lot.c 'w->address != address || !(w->kind & kinds)) {' 'w->address != address)
            break;
        if (!(w->kind & kinds)) {'

# ---- Hand-over ----

bug hand-over-to-two-writers 'explore latch/hand-over-to-writers' "$unguarded" \
    lib/latch/latch.c 'lot_take(b, l, kinds, true)' 'lot_take(b, l, kinds, false)'

bug hand-over-leaves-latch-free 'explore latch/hand-over-to-writers' "$unguarded" \
    lib/latch/latch.c '== WAIT_TO_WRITE  ? LATCH_PENDING' '== WAIT_TO_WRITE  ? 0'

bug hand-over-unnoticed 'explore latch/hand-over-to-readers' "$stuck" \
    lib/latch/latch.c 'WAIT_TO_SCAN};
    while (!self.granted) {' 'WAIT_TO_SCAN};
    for (;;) {'

bug hand-over-to-a-yielder 'explore latch/hand-over-and-yield' "$stuck" \
    lib/latch/latch.c ' && w->kind <= WAIT_TO_WRITE' ''

# ---- Memory orders ----

# A store and then a load on each side, of which one must see the other: all four need SEQ_CST.
revoke='explore latch/revoke-once'

bug order-publish-by-release-store "$revoke" "$unguarded" \
    lib/latch/slots.h 'step_exchange(&own->slot[slot], (uintptr_t)address + tag, SEQ_CST)' \
    'step_store(&own->slot[slot], (uintptr_t)address + tag, RELEASE)'
bug order-second-look-acquire "$revoke" "$unguarded" \
    lib/latch/latch.h '&l->word, SEQ_CST' '&l->word, ACQUIRE'
# A try reads the word again before the slots, so only a writer that waits depends on this one.
bug order-pending-acq-rel 'explore latch/revoke-root' "$unguarded" \
    lib/latch/latch.h 'seen, word, SEQ_CST' 'seen, word, ACQ_REL'
bug order-slot-walk-acquire "$revoke" "$unguarded" \
    lib/latch/slots.c 'name = step_load(&slots->slot[i], SEQ_CST)' 'name = step_load(&slots->slot[i], ACQUIRE)'

# The same pattern, around the far slots, the guard and the version.
bug order-far-by-release-store 'explore latch/far-slots' "$unguarded" \
    lib/btree/get_many.c 'SEE_FAR_SLOTS, SEQ_CST' 'SEE_FAR_SLOTS, RELEASE'
bug order-link-by-release-store 'explore latch/left-of-merge' 'FAILED, (use after free|.*freeing)' \
    lib/crab/pin.h 'leaf, SEQ_CST' 'leaf, RELEASE'
bug order-link-look-acquire 'explore latch/left-of-merge' 'FAILED, (use after free|.*freeing)' \
    lib/crab/pin.h 'prev, SEQ_CST' 'prev, ACQUIRE'
bug order-guarders-look-acquire 'explore latch/first-guard' 'FAILED, (use after free|.*freeing)' \
    lib/crab/pin.c 'guarders, SEQ_CST' 'guarders, ACQUIRE'
bug order-version-acq-rel 'explore latch/parks-on-split' "$held_up" \
    lib/latch/latch.c '&l->version, 1, SEQ_CST' '&l->version, 1, ACQ_REL'

# And between an overwrite's slot and the count of snapshots.
bug order-open-acq-rel 'explore snapshot/open-and-unseen-overwrite' "$wrong" \
    lib/snapshot/snapshot.c 'step_add(&tree->snapshots, 1, SEQ_CST)' 'step_add(&tree->snapshots, 1, ACQ_REL)'
bug order-snapshots-look-acquire 'explore snapshot/open-and-unseen-overwrite' "$wrong" \
    lib/btree/snapshots.h '&tree->snapshots, SEQ_CST' '&tree->snapshots, ACQUIRE'

# The slot is what publishes `overwrites_in`.
bug order-overwrites-in-after-slot 'explore snapshot/open-and-overwrite' "$wrong" \
    lib/btree/overwrite.c 'if (shares) /*' 'if (false) /*' \
    lib/btree/overwrite.c '? !snapshots_are_open(c->tree)' '? !snapshots_are_open(c->tree) &&
        (step_store(&c->slots->overwrites_in, (const void *)c->tree, RELEASE), true)'

# A release and an acquire, which hand a node from one thread to the next.
bug order-writer-release-relaxed 'explore latch/readers-park' "$unordered" \
    lib/latch/latch.c 'hint), RELEASE)' 'hint), RELAXED)'
bug order-reader-release-relaxed 'explore latch/readers-park' "$unordered" \
    lib/latch/latch.c 'one_holder(hold), RELEASE' 'one_holder(hold), RELAXED'
bug order-slot-release-relaxed "$revoke" "$unordered" \
    lib/latch/slots.h '0, RELEASE)' '0, RELAXED)'
bug order-hand-over-relaxed 'explore latch/hand-over-to-readers' "$unordered" \
    lib/latch/lot.c 'false, RELEASE' 'false, RELAXED'
bug order-unpin-relaxed 'explore latch/stale-after-merge' "$unordered" \
    lib/crab/pin.c 'by, ACQ_REL' 'by, RELAXED'
bug order-private-tree-release-relaxed 'explore snapshot/first-saves-race' "$unordered" \
    lib/snapshot/save.c 'fresh, RELEASE)' 'fresh, RELAXED)'
bug order-private-tree-look-relaxed 'explore snapshot/get-beside-first-save' "$unordered" \
    lib/snapshot/save.h '[which], ACQUIRE)' '[which], RELAXED)'

# ---- Compacting and draining ----

bug packing-wakes-no-waiter 'explore upkeep/pack-and-waiter' "$wrong" \
    lib/btree/pack.c 'leaf_shrank(w->call, m->held.n);' ';'

bug packing-leaves-its-parent-underfull 'explore upkeep/compact-and-verify' 'FAILED, invariant' \
    lib/btree/pack.c 'rebalance_node(c, p, w->parent.level);' ''

bug leaf-moves-without-the-one-before 'explore upkeep/compact-and-get' 'FAILED, unlatched write' \
    lib/btree/relocate.c 'if (prev && !(prev = leafset_step(s, leaf, false))) {' 'if (false) {' \
    lib/btree/relocate.c 'prev ? prev : fresh, fresh' 'fresh, fresh'

bug drain-takes-the-refused-entry 'explore upkeep/drain-and-put' "$wrong" \
    lib/range/remove_range.c 'remove_walked(w, w->from, count,' 'remove_walked(w, w->from, offered,'
