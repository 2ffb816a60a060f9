# shellcheck shell=bash
# The planted bugs, for stress/planted/run:
#
#   bug NAME DETECTOR REPORT FILE OLD NEW [FILE OLD NEW]...
#
# OLD is an exact string that FILE has once. REPORT is a regular expression that the detector's
# output must match. A detector is 'explore PATTERN', 'stress SECONDS' or
# 'suite BUILD PROGRAM TEST'.

# The assertions on latch order catch some bugs with no second thread. With this edit they are
# silent, and the explorer has to find the schedule in which the bug does harm.
unasserted=(lib/latch_order.c 'if (!from) {' 'return;
    if (!from) {')

# Each structural change with no other thread.
alone='explore change/*/alone/*'

# ---- Crabbing ----

bug reader-drops-parent-first 'explore change/thin/*/get/*' 'FAILED, use after free' \
    "${unasserted[@]}" lib/descent.h \
    'latch_hold hold = take_shared(c, at.n, child, other_slot(at.hold));
        drop_shared(c, at.n, at.hold);' \
    'drop_shared(c, at.n, at.hold);
        latch_hold hold = take_shared(c, at.n, child, other_slot(at.hold));'

bug writer-drops-parent-first 'explore change/full-leaves/*/cas/*' 'FAILED, linearizability' \
    "${unasserted[@]}" lib/descent.c \
    'take_exclusive(c, parent.n, n);
    drop_shared(c, parent.n, parent.hold);' \
    'drop_shared(c, parent.n, parent.hold);
    take_exclusive(c, parent.n, n);'

right_then_left=(lib/siblings.c 'take_exclusive(c, parent, pair.left);'
    'take_exclusive(c, parent, pair.right);
    take_exclusive(c, parent, pair.left);
    return pair;')

bug left-sibling-out-of-order 'explore change/lender/*/scan/*' 'FAILED, deadlock' \
    "${unasserted[@]}" "${right_then_left[@]}"
bug left-sibling-out-of-order-asserted "$alone" 'crabtree: latch order' "${right_then_left[@]}"

# The split then uses a parent that was never found. The path is zeroed so that this repeats.
bug insert-safe-off-by-one "$alone" 'FAILED, crash' \
    lib/descent.c 'way->call = c;' '*way = (path){.call = c};' \
    lib/descent.c '(wanted & NEEDS_ROOM) && node_is_full(tree, n)' \
    '(wanted & NEEDS_ROOM) && n->count > shape_of(tree, n)->capacity'

bug remove-safe-off-by-one "$alone" 'FAILED, invariant.*underfull' \
    lib/descent.c 'node_can_spare(tree, n, 1)' 'node_can_spare(tree, n, 0)'

hand_over_hand=(lib/walk.c 'w->steps++;' 'w->brief = false;'
    lib/walk.c 'w->holds[w->steps] = hold;'
    'drop_shared(w->call, w->leaf, w->holds[0]), w->holds[0] = hold;')

bug hand-over-hand-scan 'explore change/thin/*/scan/*' 'FAILED, linearizability' \
    "${hand_over_hand[@]}"
bug hand-over-hand-scan-by-priorities 'explore random' 'FAILED, linearizability' \
    "${hand_over_hand[@]}"
bug hand-over-hand-scan-by-threads 'stress 10' 'not linearizable' "${hand_over_hand[@]}"

bug pop-lets-go-between-leaves 'explore change/two-leaves/pop-next/and-behind*/counted' \
    'FAILED, linearizability' \
    lib/ends.c 'path_to_neighbour(way, direction);' \
    'probe beyond = probe_of(tree, node_key(tree, way->nodes[0]->next, 0), 0);
    path_drop_from(way, 0);
    path_to_leaf(way, c, &beyond);
    path_retry(way, &beyond, NEEDS_SPARE);'

bug root-growth-unnoticed 'explore change/lone-leaf/*/put/*' \
    'FAILED, (linearizability|invariant|latch not idle|crash)' \
    lib/descent.c 'unlikely(!is_leaf(n))' 'false'

bug load-does-not-look-again 'explore change/empty/*/insert/*' 'FAILED, invariant' \
    lib/load.c 'bool empty = tree->root->count == 0;' 'bool empty = true;'

# ---- Structural changes ----

bug merge-leaves-link-unmended "$alone" 'FAILED, invariant.*link' \
    lib/remove.c 'next->prev = left;' ''

bug merge-frees-before-release "$alone" 'FAILED, use after free' \
    lib/remove.c 'drop_exclusive(right);
    node_free(tree, right);' 'node_free(tree, right);
    drop_exclusive(right);'

bug merge-leaks-separator "$alone" 'FAILED, leak' \
    lib/remove.c 'key_drop(&tree->heap, separator.ref);' ''

bug borrow-leaves-stale-separator 'explore change/*/alone/counted' \
    'FAILED, invariant.*separator' \
    lib/siblings.c 'node_set(tree, pair->parent, pair->at, new);' ''

bug split-relinks-without-latch "$alone" 'FAILED, unlatched write' \
    lib/insert.c 'leaf->next ? take_next_leaf(c, leaf, leaf) : NULL' 'leaf->next' \
    lib/insert.c 'drop_exclusive(next);' ''

# ---- Sleeping and tickets ----

bug token-taken-after-look 'explore latch/writers-sleep' 'FAILED, lost wake-up' \
    lib/latch.c 'park_sleep(l, token);' 'park_sleep(l, park_token(l));'

bug next-ticket-not-woken 'explore latch/readers-queue' 'FAILED, lost wake-up' \
    lib/latch.c 'park_wake_all(&l->serving);' ''

bug ticket-holder-forgets-sleepers 'explore latch/queue-and-sleep' 'FAILED, lost wake-up' \
    lib/latch.c 'if (word & LATCH_SLEEPERS)
        park_wake_all(l);' ''

# ---- Slots and their list ----

bug writer-skips-slot-walk 'explore latch/revoke' 'FAILED, exclusion' \
    lib/latch.c 'slots_wait_for_readers(l);' ''

bug writer-skips-wide-slots 'explore latch/wide-slots' 'FAILED, exclusion' \
    lib/slots.c '? ALL_SLOTS : NEAR_SLOTS' '? NEAR_SLOTS : NEAR_SLOTS'

bug sweep-unlists-a-reader 'explore latch/sweep*' 'FAILED, exclusion' \
    lib/slots.c 'if (!slots_empty(slots))' 'if (!slots_empty(slots) && false)'

bug reader-trusts-a-leaving-slot 'explore latch/sweep*' 'FAILED, exclusion' \
    lib/slots.c 'if (atomic_load(&own->listing) != UNLISTED)
        return false;' 'if (atomic_load(&own->listing) != UNLISTED)
        return true;'

bug sweep-clears-bit-last 'explore latch/sweep*' 'FAILED, exclusion' \
    lib/slots.c '    listing_move(slots, LEAVING, UNLISTED);' '' \
    lib/slots.c 'listing_move(slots, LEAVING, LISTED);
        return;
    }' 'listing_move(slots, LEAVING, LISTED);
        return;
    }
    listing_move(slots, LEAVING, UNLISTED);'

# ---- Overtaking ----

bug overtaker-passes-running-writer 'explore latch/overtake-split' 'FAILED, exclusion' \
    lib/latch.c 'wait_while(l, user, word, has_running_writer)' 'word'

bug ajar-wakes-nobody 'explore latch/overtake-split' 'FAILED, lost wake-up' \
    lib/latch.c 'if (atomic_fetch_or(&l->word, LATCH_AJAR) & LATCH_SLEEPERS)' \
    'if (atomic_fetch_or(&l->word, LATCH_AJAR) & 0)'

bug gate-never-opens 'explore latch/gate' 'FAILED, lost wake-up' \
    lib/latch.c 'park_wake_all(&user->group->starved);' '(void)0;'

bug merge-leaves-one-leaf-shut 'explore change/thin/*/rscan/*' 'FAILED, deadlock' \
    lib/remove.c 'take_next_leaf(c, left, right)' 'take_next_leaf(c, right, right)'

# ---- The latch's fast paths ----

bug writer-wakes-nobody 'explore latch/writers-sleep' 'FAILED, lost wake-up' \
    lib/latch.h 'unlikely(was & LATCH_SLEEPERS)' 'was & 0'

bug reader-does-not-look-again 'explore latch/revoke' 'FAILED, exclusion' \
    lib/latch.h 'slot, l) && (latch_peek(l) & LATCH_BIASED)' 'slot, l)'

# ---- What only a sanitizer sees ----

threads='crab-thread-tests threads.values'
race=(lib/write.c 'value_retain(way->call->tree, value);' \
    'static volatile unsigned overwrites;
    value_retain(way->call->tree, value);' \
    lib/write.c 'node_values(way->call->tree, way->nodes[0])[at] = value;
    path_drop_from(way, 0);' 'node_values(way->call->tree, way->nodes[0])[at] = value;
    path_drop_from(way, 0);
    overwrites++;')

bug race-under-gcc "suite tsan-gcc $threads" 'ThreadSanitizer: data race' "${race[@]}"
bug race-under-clang "suite tsan-clang $threads" 'ThreadSanitizer: data race' "${race[@]}"

bug writer-release-relaxed "suite tsan-gcc $threads" 'ThreadSanitizer: data race' \
    lib/latch.h 'LATCH_SLEEPERS), memory_order_release)' 'LATCH_SLEEPERS), memory_order_relaxed)'

bug reader-release-relaxed "suite tsan-clang $threads" 'ThreadSanitizer: data race' \
    lib/latch.h 'LATCH_READER, memory_order_release)' 'LATCH_READER, memory_order_relaxed)'

bug slot-release-relaxed "suite tsan-gcc $threads" 'ThreadSanitizer: data race' \
    lib/slots.h 'NULL, memory_order_release)' 'NULL, memory_order_relaxed)'

# Inside Criterion, whose workers would by default report a leak and still pass.
unit='suite asan crab-unit-tests unit.worked_example'

bug leak "$unit" 'LeakSanitizer: detected memory leaks' \
    lib/tree.c '*tree = created;' '*tree = created;
    static char *volatile lost;
    for (int i = 0; i < 8; i++)
        lost = strdup("lost");'

bug undefined-behaviour "$unit" 'runtime error: signed integer overflow' \
    lib/tree.c '*tree = created;' '*tree = created;
    static volatile int32_t most = INT32_MAX;
    most = most + 1;'
