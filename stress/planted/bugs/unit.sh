# shellcheck shell=bash
# Bugs for the unit tests. ../bugs.sh says how one is written.

# ---- One node ----

bug common-passes-its-limit 'white_box kernels/*' 'portable is wrong on texts' \
    lib/node/kernel.h '(differ) / 8, limit)' '(differ) / 8, limit + 1)'

bug guess-trusted-at-its-edge 'white_box guesses/each_one*' 'after a guess of' \
    lib/node/numbers.h 'below - 1 < GUESS_WINDOW - 1' 'below - 1 < GUESS_WINDOW'

bug erase-leaves-stale-padding 'white_box nodes/*' 'an unused head is not padding' \
    lib/node/numbers.c 'end - count, end, INT64_MAX' 'end - count, end - 1, INT64_MAX'

bug erase-leaves-stale-heads 'white_box nodes/*' 'a head does not match|summary does not match' \
    lib/node/index.c 'n->count + count)' 'n->count + 1)'

bug copied-key-shares-nothing 'white_box nodes/*' 'does not share what it should' \
    lib/node/packed.c 'tighten(tree, to, to_at + count);' ''

bug portion-forgets-its-first-key 'white_box nodes/*' '<= most' \
    lib/node/node.c '(from_right ? packed_shared(n, at) : 0)' '0'

# ---- Tiny trees ----

bug separator-too-short 'white_box tiny_trees/*' 'mirror[a-z_]*\.c:[0-9]+' \
    lib/node/node.c 'size = shared + 1;' 'size = shared;'

bug spill-ignores-a-misfit 'white_box edges/*' EVENT_MISFIT \
    lib/node/siblings.c 'if (tree->by_bytes &&' 'if (false &&'

bug failed-load-leaks-a-node 'white_box tiny_trees/*' 'ledger.bytes is' \
    lib/range/builder.c 'node_free(tree, fresh[level]);' ';'

# ---- Checks and memory ----

bug verify-allows-equal-keys 'white_box verify/*' 'should say "out of order"' \
    lib/inspect/verify.c '(bound){n, i}) >= 0' '(bound){n, i}) > 0'

bug purge-takes-a-live-page 'white_box pools/*' 'mark_of' \
    lib/memory/slab.c 's->start + to * block_size' 's->start + (to + (to < s->blocks)) * block_size'

bug limit-forgets-the-credit 'white_box account/a_charge*' 'account_charge\(&a, size\) is 0' \
    lib/memory/account.c ' || recall_and_charge(a, size, most)' ''

bug sum-misses-the-last-stripe 'white_box account/a_sum*' 'account_sum\(&a, which\) is' \
    lib/memory/account.c 'smaller(slots_high_water(),' 'smaller(slots_high_water() - 2,'

bug small-tree-keeps-its-stashes 'white_box stashes/*' 'bytes_out\(tree\) is' \
    lib/node/node.c 'heap_use_stashes(&tree->heap, !large);' 'heap_use_stashes(&tree->heap, true);'

bug pending-order-goes-unchecked 'white_box holdings/*' 'expected "pending from left to right"' \
    lib/crab/leafset.c 'holdings_add_pending(&c->held, c->tree, leaf);' ''

# ---- A child of fork ----

bug child-keeps-parked-threads 'white_box forks/*' 'in_a_child\(nobody_is_parked' \
    lib/latch/lot.c 'b->first = NULL;' ''

bug child-keeps-a-bucket-locked 'white_box forks/*' 'in_a_child\(the_bucket_is_unlocked' \
    lib/latch/lot.c 'atomic_store_explicit(&b->lock.state, 0, memory_order_relaxed);' ''

bug child-keeps-strangers-slots 'white_box forks/*' 'in_a_child\(no_slot_names' \
    lib/latch/slots.c 'memset(slots, 0, sizeof *slots);' ''

# ---- Through the public header ----

bug textbook-leaves-spill-late 'suite asan crab-unit-tests unit.released_shapes' 'has the digest' \
    lib/btree/spill.c 'TO_SPILL = 8' 'TO_SPILL = 9'

# ---- Batches, snapshots, paging and estimates ----

bug failed-batch-keeps-its-inserts 'white_box tiny_trees/*' 'crab_size\(m->tree\) is' \
    lib/batch/effect.c $'        erase(b, t, where);\n    else\n        value_retain' \
    $'        ;\n    else\n        value_retain'

bug batch-overwrites-a-stale-place 'white_box tiny_trees/*' '(mirror[a-z_]*|model|view)\.c:[0-9]+' \
    lib/batch/effect.c 'b->inserted + b->removed > 0' 'b->inserted > 0'

bug snapshot-remembers-a-queue 'suite asan crab-unit-tests unit.snapshot_memory' 'peak_bytes <=' \
    lib/snapshot/save.c 'what == REMOVES ? record_forget' 'false ? record_forget'

bug resume-leaves-its-range 'white_box tiny_trees/*' '(view|model)\.c:[0-9]+' \
    lib/range/cursor.c 'if (lies_before(tree, key,' 'if (false && lies_before(tree, key,'

bug estimate-skips-a-leaf 'white_box tiny_trees/*' 'count is [0-9]+, not' \
    lib/range/estimate.c 'last + 1 - first' 'last + 1 - first - (last >= first)'

bug load-saves-all-but-its-first 'suite asan crab-unit-tests unit.snapshot' '(view|model)\.c:[0-9]+' \
    lib/range/load.c 'save_stored(c, leaf, at, ADDS);' 'if (at > 0) save_stored(c, leaf, at, ADDS);'

bug cursor-hides-a-change-from-the-next 'suite asan crab-unit-tests unit.cursor' 'mirror[a-z_]*\.c:[0-9]+' \
    lib/range/cursor.c ' || cursor->epoch != this_thread.epoch' ''

bug failed-source-keeps-its-values 'suite asan crab-unit-tests unit.load_from' 'references is|m.released == 2' \
    lib/range/load.c 'if (!known && tree->release)' 'if (false)'
