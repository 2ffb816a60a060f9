# shellcheck shell=bash
# Bugs for crab-stress, the tests with threads and the sanitizers. ../bugs.sh says how one is written.

# ---- Wrong answers, for crab-stress ----

bug hand-over-hand-scan-by-threads 'stress 5' 'not linearizable' \
    lib/range/scan.c '&& walk_step(&w))
        continue;' '&& walk_step(&w)) {
        leafset *s = &w.leaves;
        drop_latch(&c, &w.start->latch, COUNTED_SCAN);
        s->only = (leaf_run){w.start = w.leaf, w.leaf, 1};
    }' \
    lib/btree/walk.h 'mode, SET_SLOTS)' 'mode, kind == WALK_TO_VISIT ? 0 : SET_SLOTS)'

bug batch-goes-left-by-threads 'stress 5' 'not linearizable' \
    lib/btree/get_many.c 'search_child(tree, l->at.n, p, v)' 'search_child(tree, l->at.n, p, v) / 2'

# But not one that has left the tree, whose links may lead to freed memory and so to any failure.
# Under duplicates it walks on into a lesser key's values.
bug waiting-lookup-trusts-its-leaf 'stress 5' "not linearizable|which is another key's" \
    lib/crab/crab.c 'hold = wait_for_leaf(c, leaf, writes ? LATCH_EXCLUSIVE : mode, busy.version);' \
    'hold = wait_for_leaf(c, leaf, writes ? LATCH_EXCLUSIVE : mode,
                         mode == LATCH_READ ? ANY_VERSION : busy.version);
    if (mode == LATCH_READ && leaf->retired) {
        drop_latch(c, &leaf->latch, hold);
        hold = NOT_HELD;
    }'

# Two overwrites of one key can then both succeed, which a pin must not hide.
bug overwrite-in-two-steps 'stress 5' 'not linearizable' \
    lib/btree/overwrite.c 'was = step_exchange(' \
    'was = value_load(where.leaf, where.spot.at, v.format);
    step_exchange('

# A reader that a leaf's writer has missed can fail in any way, so the report is the round's tuning.
bug writer-misses-who-shares-a-bit 'stress 5' '[12] sharer bit' \
    lib/latch/slots.c 'bits < BLOCK_THREADS;' 'bits < BLOCK_THREADS && (query->slot != LEAF_SLOT || query->tree);'

# ---- Batches, snapshots and moves, for crab-stress ----

# Only where nothing can fail, so that one thread alone would never notice.
bug batch-lets-go-after-one-step 'stress 5' 'not linearizable' \
    lib/batch/apply.c 'RETURN_RECLAIMING(tree, apply_once(tree, steps, n));' \
    'if (n == 2 && steps[0].kind < CRAB_STEP_EXPECT && steps[1].kind == CRAB_STEP_REMOVE &&
        apply_once(tree, steps, 1) == CRAB_OK) {
        while (apply_once(tree, steps + 1, 1) != CRAB_OK)
            continue;
        return CRAB_OK;
    }
    RETURN_RECLAIMING(tree, apply_once(tree, steps, n));'

bug remove-saves-nothing-by-threads 'stress 5' 'not linearizable' \
    lib/btree/remove.c 'before_changing(c, where.leaf, where.spot.at, 1, REMOVES);' 'HOOK_UNDO();'

bug open-leaves-an-overwrite-by-threads 'stress 5' 'not linearizable' \
    lib/snapshot/snapshot.c 'if (tree->shares_overwrites)' 'if (false)'

bug cursor-outlives-its-snapshot 'stress 5' 'after its snapshot had expired' \
    lib/range/cursor.c 'if (cursor->snapshot && snapshot_has_expired(cursor->snapshot))' 'if (false)'

bug resume-repeats-by-threads 'stress 5' 'not linearizable' \
    lib/range/cursor.c 'move_past(cursor, key, value);
    }' 'move_past(cursor, key, value);
        starting_edge(cursor)->after ^= true;
    }'

# ---- Stalls and starvation, for the tests with threads ----

visitor='hang latch paused/an_ascending*'

# The assertions on latch order are silenced, so that the test has to meet the stall.
bug waiter-keeps-its-parent "$visitor" "$hangs" \
    lib/crab/holdings.c 'if (condition)' 'if (true)' \
    lib/crab/crab.c 'leaf_pin(leaf);
    drop_inner(c, parent);' 'leaf_pin(leaf);' \
    lib/crab/crab.c 'mode, busy.version);' 'mode, busy.version);
    drop_inner(c, parent);'

bug pending-writer-keeps-out-lookups "$visitor" "$hangs" \
    lib/latch/latch.c 'await_empty(l, LATCH_SCANNERS);' 'step_or(&l->word, LATCH_CLOSED, SEQ_CST);
    await_empty(l, LATCH_SCANNERS);
    latch_reopen(l);'

bug update-rebalances-for-another "$visitor" "$hangs" \
    lib/btree/update.c 'if (reshapes)
        drop_or_rebalance' 'if (true)
        drop_or_rebalance'

bug split-allocates-under-its-path 'threads latch paused/an_allocator*' 'holds_an_inner_node' \
    lib/btree/split.c 'add_separator(job, &way, separator);' 'add_separator(job, &way, separator);
    node_free(tree, node_create(tree, 1));'

bug scan-never-yields 'hang thread progress/a_writer*' "$hangs" \
    lib/crab/crab.c 'if (waits) {' 'if (waits && false) {'

bug new-version-wakes-nobody 'hang thread moved_keys/*' "$hangs" \
    lib/latch/latch.c 'lot_wake(l, WAIT_FOR_ANYTHING);' 'lot_wake(l, 0);'

in_order='threads latch in_order/*'

bug pop-never-waits-in-order "$in_order" 'MOST_RETRIES \(errand 1' \
    lib/crab/leafset.c '>= TUNE_RETRIES;' '>= TUNE_RETRIES && s->runs != &s->only;'

bug batch-never-waits-in-order "$in_order" 'MOST_RETRIES \(errand 0' \
    lib/crab/leafset.c '>= TUNE_RETRIES;' '>= TUNE_RETRIES && s->runs == &s->only;'

bug merge-ignores-the-guard 'threads latch guard/a_merge*' 'falls_asleep\(merger\)' \
    lib/crab/pin.c 'step_load(&tree->guarders, SEQ_CST)' '0'

# ---- Parking and sharers ----

bug latch-is-never-handed-over 'threads latch waiting/one_that*' 'EVENT_HAND_OVER' \
    lib/latch/latch.c '>= TUNE_PATIENCE &&' '>= TUNE_PATIENCE && false &&'

bug woken-writer-loses-its-place 'threads latch waiting/writers_are*' 'r->entries' \
    lib/latch/lot.c 'self->wakes > 0 ?' 'false ?'

bug wake-ignores-the-address 'hang latch waiting/a_release*' "$hangs|EVENT_PARK|r->entries" \
    lib/latch/lot.c 'w->address != address || ' ''

bug child-inherits-the-lot 'threads latch waiting/a_child*' 'WIFEXITED' \
    lib/latch/slots.c 'lot_reset();' ''

bug writer-reads-one-block-of-slots 'threads latch slots/each_live*' 'falls_asleep\(writer\)' \
    lib/latch/slots.c 'if (!drain_thread(' 'if (block == &first_block && !drain_thread('

bug core-is-given-up-inside-a-call 'threads latch slots/a_thread_that_is_asked*' 'calls_in_turn == 0' \
    lib/latch/slots.h 'slots_answer(own, WAKE_WAITERS);' 'slots_answer(own, ~0U);' \
    lib/latch/slots.h 'RELAXED) & WAKE_WAITERS))' 'RELAXED)))' \
    lib/latch/slots.c '&& !this_thread.call ' ''

bug idle-threads-are-asked-for-cores 'threads latch slots/a_waiter_asks*' '!is_asked' \
    lib/latch/slots.c '&& is_inside_a_node(slots)' '&& (is_inside_a_node(slots) || true)'

# ---- Overwrites ----

bug overwrite-takes-the-bias 'threads latch overwrites/they*' 'EVENT_REVOCATION|LATCH_BIASED' \
    lib/btree/overwrite.c 'shares ? LEAF_SLOT' 'false ? LEAF_SLOT' \
    lib/btree/overwrite.c 'if (!has_fast_path(tree) ||' 'if (true ||'

bug overwrite-beside-retain 'threads latch overwrites/an_overwrite*' 'falls_asleep\(writer\)' \
    lib/btree/life.c 'shares_overwrites = !o->retain &&' 'shares_overwrites ='

bug scan-leaves-an-overwrite-inside 'threads latch latch/modes*' 'falls_asleep\(other\)' \
    lib/latch/latch.c '!drain_slots(l, step_load(&l->sharers, SEQ_CST), tag, sleeps' \
    '!drain_slots(l, 0, tag, sleeps'

# ---- What only a sanitizer sees ----

values='crab-thread-tests threads.values'
raced='ThreadSanitizer: data race'
race=(lib/btree/overwrite.c 'if (old)
        *old = was;' 'static volatile unsigned overwrites;
    overwrites++;
    if (old)
        *old = was;')

bug race-under-gcc "suite tsan-gcc $values" "$raced" "${race[@]}"
bug race-under-clang "suite tsan-clang $values" "$raced" "${race[@]}"

bug writer-release-relaxed "suite tsan-gcc $values" "$raced" \
    lib/latch/latch.c 'hint), RELEASE' 'hint), RELAXED'
bug reader-release-relaxed "suite tsan-clang $values" "$raced" \
    lib/latch/latch.c 'one_holder(hold), RELEASE' 'one_holder(hold), RELAXED'
bug slot-release-relaxed "suite tsan-gcc $values" "$raced" \
    lib/latch/slots.h '0, RELEASE' '0, RELAXED'

# Inside Criterion, whose workers would by default report a leak and still pass.
in_criterion='suite asan crab-unit-tests unit.worked_example'

bug leak "$in_criterion" 'LeakSanitizer: detected memory leaks' \
    lib/btree/life.c '*tree = created;' '*tree = created;
    static char *volatile lost;
    for (int i = 0; i < 8; i++)
        lost = strdup("lost");'

bug undefined-behaviour "$in_criterion" 'runtime error: signed integer overflow' \
    lib/btree/life.c '*tree = created;' '*tree = created;
    static volatile int32_t most = INT32_MAX;
    most = most + 1;'
