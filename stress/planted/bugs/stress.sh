# shellcheck shell=bash
# Bugs for crab-stress, the tests with threads and the sanitizers. ../bugs.sh says how one is written.

# ---- Wrong answers, for crab-stress ----

bug hand-over-hand-scan-by-threads 'stress 5' 'not linearizable' \
    lib/crab/walk.c 'walk_arrive(w, leaf, 0,' 'if (w->kind == WALK_TO_VISIT) {
        drop_shared(w->call, &w->leaf->latch, w->mode, 0, hold);
        w->steps = 0;
        w->start = leaf;
    }
    walk_arrive(w, leaf, 0,'

bug batch-goes-left-by-threads 'stress 5' 'not linearizable' \
    lib/ops/get_many.c 'search_child(tree, l->at.n, p, v)' 'search_child(tree, l->at.n, p, v) / 2'

# But not one that has left the tree, whose links may lead to freed memory and so to any failure.
# Under duplicates it walks on into a lesser key's values.
bug waiting-lookup-trusts-its-leaf 'stress 5' "not linearizable|which is another key's" \
    lib/crab/crab.c '== busy.version)' \
    '== busy.version || (mode == LATCH_LOOK && !busy.leaf->retired))'

# Two swaps of one key can then both succeed, which a pin must not hide.
bug swap-in-two-steps 'stress 5' 'not linearizable' \
    lib/ops/write.c '*was = step_exchange(' \
    '*was = value_load(where.leaf, where.spot.at, v.format);
    step_exchange('

# ---- Batches, snapshots and moves, for crab-stress ----

# Only where nothing can fail, so that one thread alone would never notice.
bug batch-lets-go-after-one-step 'stress 5' 'not linearizable' \
    lib/ops/apply.c 'RETURN_RECLAIMING(tree, apply_once(tree, steps, n));' \
    'if (n == 2 && steps[0].kind < CRAB_STEP_EXPECT && steps[1].kind == CRAB_STEP_REMOVE &&
        apply_once(tree, steps, 1) == CRAB_OK) {
        while (apply_once(tree, steps + 1, 1) != CRAB_OK)
            continue;
        return CRAB_OK;
    }
    RETURN_RECLAIMING(tree, apply_once(tree, steps, n));'

bug hurried-batch-writes-late 'stress 5' 'not linearizable' \
    lib/ops/apply.c 'bool done = plan_in_a_hurry(&b, &leaves, &c, v) &&' \
    'bool done = plan_in_a_hurry(&b, &leaves, &c, v);
    if (done) {
        handful_drop(&leaves, &c);
        leaves.count = 0;
        for (size_t i = 0; done && i < b.count; i++) {
            probe p;
            probe_set(&p, tree, b.targets[i].key, 0, v);
            place now = handful_take(&leaves, &c, &p, v);
            done = now.hold != NOT_HELD && now.spot.found == b.targets[i].was_there;
            b.targets[i].leaf = now.leaf;
            b.targets[i].at = now.spot.at;
        }
    }
    done = done &&'

bug remove-saves-nothing-by-threads 'stress 5' 'not linearizable' \
    lib/ops/write.c 'undo_entries(c, where.leaf, where.spot.at, 1, REMOVES);' 'HOOK_UNDO();'

bug open-leaves-a-swap-by-threads 'stress 5' 'not linearizable' \
    lib/ops/snapshot.c 'if (tree->swaps)' 'if (false)'

bug cursor-outlives-its-snapshot 'stress 5' 'after its snapshot had expired' \
    lib/ops/cursor.c 'if (cursor->snapshot && snapshot_has_expired(cursor->snapshot))' 'if (false)'

bug resume-repeats-by-threads 'stress 5' 'not linearizable' \
    lib/ops/cursor.c 'move_past(cursor, key, value);
    }' 'move_past(cursor, key, value);
        starting_edge(cursor)->after ^= true;
    }'

# ---- Stalls and starvation, for the tests with threads ----

visitor='hang latch paused/an_ascending*'

# The assertions on latch order are silenced, so that the test has to meet the stall.
bug waiter-keeps-its-parent "$visitor" "$hangs" \
    lib/crab/latch_order.c 'if (condition)' 'if (true)' \
    lib/crab/crab.c 'drop_inner(c, parent);

    hold = wait_while_needed(c, busy, mode);' 'hold = wait_while_needed(c, busy, mode);
    drop_inner(c, parent);'

bug waiting-writer-shuts-out-lookups "$visitor" "$hangs" \
    lib/latch/latch.c 'wait_while(l, user, LATCH_SCANNERS,' 'step_or(&l->word, LATCH_SHUT, SEQ_CST);
    wait_while(l, user, LATCH_SCANNERS,'

bug update-mends-for-another "$visitor" "$hangs" \
    lib/ops/update.c 'if (reshapes)
        drop_or_mend' 'if (true)
        drop_or_mend'

bug split-allocates-under-its-path 'threads latch paused/an_allocator*' 'holds_an_inner_node' \
    lib/ops/insert.c 'path_drop(way, job->call);' 'node_free(job->call->tree, node_create(job->call->tree, 1));
        path_drop(way, job->call);'

bug scan-never-gives-way 'hang thread progress/a_writer*' "$hangs" \
    lib/crab/crab.c 'if (pays)' 'if (pays && false)'

bug grace-has-no-bound 'threads latch turns/grace_is*' 'grace_ends <=' \
    lib/latch/latch.c 'grace < LONGEST_GRACE ?' 'true ?'

bug grace-never-ends 'threads latch turns/grace_is*' 'PEEK\(r->entries\)' \
    lib/latch/latch.c 'start < this_thread.grace_ends' 'this_thread.grace_ends'

bug grace-starves-a-writer 'threads latch turns/grace_lets*' 'PEEK\(r->entries\)' \
    lib/latch/latch.c 'passes <= PASSES_IN_GRACE' 'passes > 0'

bug waiter-never-looks-again 'hang thread moved_keys/*' "$hangs" \
    lib/latch/latch.c 'user->terms && user->terms->lapsed' 'user->terms && false'

bug row-never-insists 'hang thread progress/a_pop*' "$hangs" \
    lib/crab/row.c '>= TUNE_STALLS' '== 0'

bug batch-never-insists 'hang thread progress/a_batch*' "$hangs" \
    lib/crab/haul.c '>= TUNE_STALLS' '>= TUNE_STALLS && false'

bug reservation-is-ignored 'threads latch turns/a_newcomer*' 'admits\(r, AS_WRITER\)' \
    lib/latch/latch.c 'LATCH_TURN | LATCH_RESERVED | LATCH_SCANNERS' 'LATCH_TURN | LATCH_SCANNERS' \
    lib/latch/latch.h 'LATCH_RESERVED | LATCH_BIASED' 'LATCH_BIASED'

bug skipped-writer-reserves 'threads latch turns/a_writer_that_the_line*' 'COUNT_QUEUED' \
    lib/latch/latch.c 'RELAXED) != ticket)' 'RELAXED) != ticket && false)'

# ---- Swaps ----

bug overwrite-takes-the-bias 'threads latch swaps/overwrites*' 'COUNT_REVOCATIONS|LATCH_BIASED' \
    lib/ops/write.c 'shares ? LEAF_SLOT' 'false ? LEAF_SLOT'

bug swap-beside-retain 'threads latch swaps/an_overwrite*' 'falls_asleep\(writer\)' \
    lib/ops/life.c 'swaps = !o->retain &&' 'swaps ='

bug scan-leaves-a-swap-inside 'threads latch latch/modes*' 'falls_asleep\(other\)' \
    lib/latch/latch.c '!slots_drain(l, DRAIN_SWAPS | how)' 'false'

# ---- What only a sanitizer sees ----

values='crab-thread-tests threads.values'
raced='ThreadSanitizer: data race'
race=(lib/ops/write.c 'drop_after_swap(c, where);
    return CRAB_REPLACED;' 'drop_after_swap(c, where);
    static volatile unsigned overwrites;
    overwrites++;
    return CRAB_REPLACED;')

bug race-under-gcc "suite tsan-gcc $values" "$raced" "${race[@]}"
bug race-under-clang "suite tsan-clang $values" "$raced" "${race[@]}"

bug writer-release-relaxed "suite tsan-gcc $values" "$raced" \
    lib/latch/latch.c 'deed),
                     RELEASE' 'deed), RELAXED'
bug reader-release-relaxed "suite tsan-clang $values" "$raced" \
    lib/latch/latch.c '~woken, RELEASE' '~woken, RELAXED'
bug slot-release-relaxed "suite tsan-gcc $values" "$raced" \
    lib/latch/slots.h '0, RELEASE' '0, RELAXED'

# Inside Criterion, whose workers would by default report a leak and still pass.
in_criterion='suite asan crab-unit-tests unit.worked_example'

bug leak "$in_criterion" 'LeakSanitizer: detected memory leaks' \
    lib/ops/life.c '*tree = created;' '*tree = created;
    static char *volatile lost;
    for (int i = 0; i < 8; i++)
        lost = strdup("lost");'

bug undefined-behaviour "$in_criterion" 'runtime error: signed integer overflow' \
    lib/ops/life.c '*tree = created;' '*tree = created;
    static volatile int32_t most = INT32_MAX;
    most = most + 1;'
