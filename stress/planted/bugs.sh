# shellcheck shell=bash
# The planted bugs, for stress/planted/run:
#
#   bug NAME DETECTOR REPORT FILE OLD NEW [FILE OLD NEW]...
#
# OLD is an exact string that FILE has once. REPORT is a regular expression that the detector's
# output must match. A detector is 'explore PATTERN', 'stress SECONDS [OPTION...]',
# 'white_box SUITE' or 'suite BUILD PROGRAM TEST'.

# The assertions on latch order catch some bugs with no second thread. With this edit they are
# silent, and the explorer has to find the schedule in which the bug does harm.
unasserted=(lib/crab/latch_order.c 'if (!from) {' 'return;
    if (!from) {')

# Each structural change with no other thread.
alone='explore change/*/alone/*'

# ---- Crabbing ----

bug reader-drops-parent-first 'explore change/thin/*/get/*' 'FAILED, use after free' \
    "${unasserted[@]}" lib/crab/descent.h \
    'latch_hold hold = take_shared(c, parent.n, child, other_slot(parent.hold));
    drop_shared(c, parent.n, parent.hold);' \
    'drop_shared(c, parent.n, parent.hold);
    latch_hold hold = take_shared(c, parent.n, child, other_slot(parent.hold));'

bug writer-drops-parent-first 'explore change/full-leaves/*/cas/*' 'FAILED, linearizability' \
    "${unasserted[@]}" lib/crab/descent.h \
    'take_exclusive(c, parent.n, n);
    drop_shared(c, parent.n, parent.hold);' \
    'drop_shared(c, parent.n, parent.hold);
    take_exclusive(c, parent.n, n);'

right_then_left=(lib/crab/siblings.c 'take_exclusive(c, parent, pair.left);'
    'take_exclusive(c, parent, pair.right);
    take_exclusive(c, parent, pair.left);
    return pair;')

bug left-sibling-out-of-order 'explore change/lender/*/scan/*' 'FAILED, deadlock' \
    "${unasserted[@]}" "${right_then_left[@]}"
bug left-sibling-out-of-order-asserted "$alone" 'crabtree: latch order' "${right_then_left[@]}"

# The split then uses a parent that was never found. The path is zeroed so that this repeats.
bug insert-safe-off-by-one "$alone" 'FAILED, crash' \
    lib/crab/descent.c 'way->call = c;' '*way = (path){.call = c};' \
    lib/crab/descent.c '(wanted & NEEDS_ROOM) && node_is_full(tree, n)' \
    '(wanted & NEEDS_ROOM) && n->count > shape_of(tree, n)->capacity'

bug remove-safe-off-by-one "$alone" 'FAILED, invariant.*underfull' \
    lib/crab/descent.c 'node_can_spare(tree, n, 1)' 'node_can_spare(tree, n, 0)'

hand_over_hand=(lib/crab/walk.c 'w->steps++;' 'w->by_slots = false;'
    lib/crab/walk.c 'w->holds[w->steps] = hold;'
    'drop_shared(w->call, w->leaf, w->holds[0]), w->holds[0] = hold;')

bug hand-over-hand-scan 'explore change/thin/*/scan/*' 'FAILED, linearizability' \
    "${hand_over_hand[@]}"
bug hand-over-hand-scan-by-priorities 'explore random' 'FAILED, linearizability' \
    "${hand_over_hand[@]}"
bug hand-over-hand-scan-by-threads 'stress 10' 'not linearizable' "${hand_over_hand[@]}"

bug pop-lets-go-between-leaves 'explore change/two-leaves/pop-next/and-behind*/counted' \
    'FAILED, linearizability' \
    lib/ops/ends.c 'path_to_neighbour(way, direction);' \
    'key_room room;
    probe beyond = probe_of(tree, node_key(tree, way->nodes[0]->next, 0, &room), 0);
    path_drop_from(way, 0);
    path_to_leaf(way, c, &beyond);
    path_retry(way, &beyond, NEEDS_SPARE);'

bug root-growth-unnoticed 'explore change/lone-leaf/*/put/*' \
    'FAILED, (linearizability|invariant|latch not idle|crash)' \
    lib/crab/descent.c 'unlikely(!is_leaf(n))' 'false'

bug load-does-not-look-again 'explore change/empty/*/insert/*' 'FAILED, invariant' \
    lib/ops/load.c 'bool empty = tree->root->count == 0;' 'bool empty = true;'

bug batch-drops-parent-first 'explore change/tall/*/get-many/biased' 'FAILED, use after free' \
    "${unasserted[@]}" lib/ops/get_many.c 'if (parent.n != tree->root)
            drop_shared(c, parent.n, parent.hold);' '' \
    lib/ops/get_many.c 'int slot = b->spare_slot;' 'int slot = b->spare_slot;
        if (parent.n != tree->root)
            drop_shared(c, parent.n, parent.hold);'

# ---- The plain path, which only a processor with AVX2 takes ----

plain_bug() {
    if grep -qsw avx2 /proc/cpuinfo; then bug "$@"; fi
}

plain_bug plain-descent-drops-parent-first 'explore change/tall/*/get/plain' \
    'FAILED, use after free' "${unasserted[@]}" \
    lib/crab/plain.h 'if (unlikely(!try_biased(c, n, next, slot ^ 1)))
            break;
        drop_shared(c, n, slot);' 'drop_shared(c, n, slot);
        if (unlikely(!try_biased(c, n, next, slot ^ 1)))
            return NULL;'

plain_bug plain-reader-drops-parent-first 'explore change/thin/*/get/plain' \
    'FAILED, use after free' "${unasserted[@]}" \
    lib/ops/get.c 'return get_counted(tree, bits, value, leaf.n, parent);
    this_thread.leaf_was_counted = false;
    drop_shared(&c, parent.n, parent.hold);' \
    'return get_general(tree, integer_key(tree, bits), value);
    (void)get_counted;' \
    lib/ops/get.c 'leaf = {*child, DESCENT_SLOTS};' 'leaf = {*child, DESCENT_SLOTS};
    drop_shared(&c, parent.n, parent.hold);'

plain_bug plain-bytes-drops-parent-first 'explore change/thin/*/get/biased' \
    'FAILED, use after free' "${unasserted[@]}" \
    lib/crab/plain.h 'drop_shared(c, parent.n, parent.hold);
    return held;' 'return held;' \
    lib/crab/plain.h 'leaf->hold = DESCENT_SLOTS;' 'leaf->hold = DESCENT_SLOTS;
    drop_shared(c, parent.n, parent.hold);'

plain_bug plain-writer-drops-parent-first 'explore change/full-leaves/*/remove/plain' \
    'FAILED, linearizability' "${unasserted[@]}" \
    lib/crab/plain.h 'take_exclusive(c, parent.n, leaf);
    drop_shared(c, parent.n, parent.hold);' 'drop_shared(c, parent.n, parent.hold);
    take_exclusive(c, parent.n, leaf);'

plain_bug plain-reader-ignores-bias 'explore change/thin/*/get/plain' 'FAILED, exclusion' \
    lib/latch/latch.h 'slot_publish_listed(user->slots, slot, l) && latch_is_biased(l)' \
    'slot_publish_listed(user->slots, slot, l)'

plain_bug plain-insert-safe-off-by-one 'explore change/*/alone/plain' 'FAILED, invariant.*overfull' \
    lib/crab/plain.c 'leaf->count == tree->leaf.capacity' 'leaf->count > tree->leaf.capacity'

plain_bug plain-remove-safe-off-by-one 'explore change/*/alone/plain' 'FAILED, invariant.*underfull' \
    lib/crab/plain.c 'leaf->count > tree->leaf.minimum' 'leaf->count >= tree->leaf.minimum'

plain_hand_over_hand=(lib/crab/plain.c 'DESCENT_SLOTS + (int)last);' 'DESCENT_SLOTS + (int)last);
        drop_shared(&c, held[last - 1].n, held[last - 1].hold);'
    lib/crab/plain.c 'i = last + 1; i-- > 0;' 'i = last + 1; i-- > last;')

plain_bug plain-hand-over-hand-scan 'explore change/thin/*/values-from/plain' \
    'FAILED, linearizability' "${plain_hand_over_hand[@]}"
# Few rounds show this one soon. This round has 32 threads on 12 keys.
plain_bug plain-hand-over-hand-by-threads 'stress 5 --seed 7 --round 2' 'not linearizable' \
    "${plain_hand_over_hand[@]}"

plain_bug plain-scan-stops-at-last-slot 'explore latch/plain-out-of-slots' \
    'FAILED, linearizability' lib/crab/plain.c '*count = copied;
    return done;' '*count = copied;
    return true;'

# A key that is a separator is then sought to its left. The general batch does not run this line.
plain_batch=(lib/ops/get_many.c 'l->place, l->head + 1);' 'l->place, l->head);')

plain_bug plain-batch-goes-left 'explore change/thin/*/get-many/plain' 'FAILED, linearizability' \
    "${plain_batch[@]}"
plain_bug plain-batch-goes-left-by-threads 'stress 10' 'not linearizable' "${plain_batch[@]}"

# ---- Summaries, hints and stored keys ----

wide='white_box wide_nodes'
# A call may go to the wrong leaf before crab_verify next looks, and the tests run side by side.
misled='the tree is corrupt[^(]*|is "[a-z ]*", not "[a-z ]*"|found\[i\] is .'

bug erase-leaves-stale-summary "$wide" "$misled" \
    lib/node/node.c 'node_refresh(tree, n, at, at);' 'if (shape_of(tree, n)->hints)
        node_refresh(tree, n, at, at);'

bug next-hint-left-stale "$wide" "$misled" \
    lib/node/node.c 's->hints && i <= to &&' 's->hints && i < to &&'

bug new-prefix-leaves-stale-hints "$wide" "$misled" \
    lib/node/node.c 'node_refresh(tree, n, 0, n->count);' 'if (shape_of(tree, n)->summary)
        summarise(shape_of(tree, n), n, 0);'

bug hint-taken-for-whole-key "$wide" "$misled" \
    lib/node/hint.c 'more == HINT_BYTES && h->rest > HINT_BYTES' 'more == HINT_BYTES && h->rest > HINT_BYTES + 1'

bug owner-count-wraps 'white_box owners' 'owners\) is 0' \
    lib/node/key.c 'memory_order_relaxed) == UINT8_MAX' 'memory_order_relaxed) == 0'

# ---- Structural changes ----

bug merge-leaves-link-unmended "$alone" 'FAILED, invariant.*link' \
    lib/ops/remove.c 'next->prev = left;' ''

bug merge-frees-before-release "$alone" 'FAILED, use after free' \
    lib/ops/remove.c 'drop_exclusive(right);
    node_free(tree, right);' 'node_free(tree, right);
    drop_exclusive(right);'

bug merge-leaks-separator "$alone" 'FAILED, leak' \
    lib/ops/remove.c 'key_drop(&tree->heap, separator.key.ref);' ''

bug borrow-leaves-stale-separator 'explore change/*/alone/counted' \
    'FAILED, invariant.*separator' \
    lib/crab/siblings.c 'node_set(tree, pair->parent, pair->at, new);' ''

bug split-relinks-without-latch "$alone" 'FAILED, unlatched write' \
    lib/ops/insert.c 'leaf->next ? take_next_leaf(c, leaf, leaf) : NULL' 'leaf->next' \
    lib/ops/insert.c 'drop_exclusive(next);' ''

# ---- Sleeping and tickets ----

bug token-taken-after-look 'explore latch/writers-sleep' 'FAILED, lost wake-up' \
    lib/latch/latch.c 'park_sleep(l, token);' 'park_sleep(l, park_token(l));'

bug next-ticket-not-woken 'explore latch/readers-queue' 'FAILED, lost wake-up' \
    lib/latch/latch.c 'park_wake_all(&l->serving);' ''

bug ticket-holder-forgets-sleepers 'explore latch/queue-and-sleep' 'FAILED, lost wake-up' \
    lib/latch/latch.c 'if (word & LATCH_SLEEPERS)
        park_wake_all(l);' ''

# ---- Slots and their list ----

bug writer-skips-slot-walk 'explore latch/revoke' 'FAILED, exclusion' \
    lib/latch/latch.c 'slots_wait_for_readers(l);' ''

bug writer-skips-wide-slots 'explore latch/wide-slots' 'FAILED, exclusion' \
    lib/latch/slots.c '? ALL_SLOTS : NEAR_SLOTS' '? NEAR_SLOTS : NEAR_SLOTS'

bug sweep-unlists-a-reader 'explore latch/sweep*' 'FAILED, exclusion' \
    lib/latch/slots.c 'if (!slots_empty(slots))' 'if (!slots_empty(slots) && false)'

bug reader-trusts-a-leaving-slot 'explore latch/sweep*' 'FAILED, exclusion' \
    lib/latch/slots.c 'if (atomic_load(&own->listing) != UNLISTED)
        return false;' 'if (atomic_load(&own->listing) != UNLISTED)
        return true;'

bug sweep-clears-bit-last 'explore latch/sweep*' 'FAILED, exclusion' \
    lib/latch/slots.c '    listing_move(slots, LEAVING, UNLISTED);' '' \
    lib/latch/slots.c 'listing_move(slots, LEAVING, LISTED);
        return;
    }' 'listing_move(slots, LEAVING, LISTED);
        return;
    }
    listing_move(slots, LEAVING, UNLISTED);'

# ---- Overtaking ----

bug overtaker-passes-running-writer 'explore latch/overtake-split' 'FAILED, exclusion' \
    lib/latch/latch.c 'wait_while(l, user, word, has_running_writer)' 'word'

bug ajar-wakes-nobody 'explore latch/overtake-split' 'FAILED, lost wake-up' \
    lib/latch/latch.c 'if (atomic_fetch_or(&l->word, LATCH_AJAR) & LATCH_SLEEPERS)' \
    'if (atomic_fetch_or(&l->word, LATCH_AJAR) & 0)'

bug gate-never-opens 'explore latch/gate' 'FAILED, lost wake-up' \
    lib/latch/latch.c 'park_wake_all(&user->group->starved);' '(void)0;'

bug merge-leaves-one-leaf-shut 'explore change/thin/*/rscan/*' 'FAILED, deadlock' \
    lib/ops/remove.c 'take_next_leaf(c, left, right)' 'take_next_leaf(c, right, right)'

# ---- The latch's fast paths ----

bug writer-wakes-nobody 'explore latch/writers-sleep' 'FAILED, lost wake-up' \
    lib/latch/latch.h 'unlikely(was & LATCH_SLEEPERS)' 'was & 0'

bug reader-does-not-look-again 'explore latch/revoke' 'FAILED, exclusion' \
    lib/latch/latch.h 'slot_publish(user->slots, slot, l) && latch_is_biased(l)' \
    'slot_publish(user->slots, slot, l)'

# ---- What only a sanitizer sees ----

threads='crab-thread-tests threads.values'
race=(lib/ops/write.c 'value_retain(way->call->tree, value);' \
    'static volatile unsigned overwrites;
    value_retain(way->call->tree, value);' \
    lib/ops/write.c 'node_values(way->call->tree, way->nodes[0])[at] = value;
    path_drop_from(way, 0);' 'node_values(way->call->tree, way->nodes[0])[at] = value;
    path_drop_from(way, 0);
    overwrites++;')

bug race-under-gcc "suite tsan-gcc $threads" 'ThreadSanitizer: data race' "${race[@]}"
bug race-under-clang "suite tsan-clang $threads" 'ThreadSanitizer: data race' "${race[@]}"

bug writer-release-relaxed "suite tsan-gcc $threads" 'ThreadSanitizer: data race' \
    lib/latch/latch.h 'LATCH_SLEEPERS), memory_order_release)' 'LATCH_SLEEPERS), memory_order_relaxed)'

bug reader-release-relaxed "suite tsan-clang $threads" 'ThreadSanitizer: data race' \
    lib/latch/latch.h 'LATCH_READER, memory_order_release)' 'LATCH_READER, memory_order_relaxed)'

bug slot-release-relaxed "suite tsan-gcc $threads" 'ThreadSanitizer: data race' \
    lib/latch/slots.h 'NULL, memory_order_release)' 'NULL, memory_order_relaxed)'

# Inside Criterion, whose workers would by default report a leak and still pass.
unit='suite asan crab-unit-tests unit.worked_example'

bug leak "$unit" 'LeakSanitizer: detected memory leaks' \
    lib/ops/life.c '*tree = created;' '*tree = created;
    static char *volatile lost;
    for (int i = 0; i < 8; i++)
        lost = strdup("lost");'

bug undefined-behaviour "$unit" 'runtime error: signed integer overflow' \
    lib/ops/life.c '*tree = created;' '*tree = created;
    static volatile int32_t most = INT32_MAX;
    most = most + 1;'
