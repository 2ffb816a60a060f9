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
    lib/node/guide.c 'n->count + count)' 'n->count + 1)'

bug copied-key-shares-nothing 'white_box nodes/*' 'does not share what it should' \
    lib/node/packed.c 'tighten(tree, to, to_at + count);' ''

bug portion-forgets-its-first-key 'white_box nodes/*' '<= most' \
    lib/node/node.c '(from_right ? packed_shared(n, at) : 0)' '0'

# ---- Tiny trees ----

bug separator-too-short 'white_box tiny_trees/*' 'mirror[a-z_]*\.c:[0-9]+' \
    lib/node/node.c 'size = shared + 1;' 'size = shared;'

bug spill-ignores-a-misfit 'white_box edges/*' COUNT_MISFITS \
    lib/node/siblings.c 'if (tree->by_bytes &&' 'if (false &&'

bug failed-load-leaks-a-subtree 'white_box tiny_trees/*' 'ledger.bytes is' \
    lib/ops/load.c 'node_free_subtree(tree, first, false);' ''

# ---- Checks and memory ----

bug verify-allows-equal-keys 'white_box verify/*' 'should say "out of order"' \
    lib/inspect/verify.c '(bound){n, i}) >= 0' '(bound){n, i}) > 0'

bug purge-takes-a-live-page 'white_box pools/*' 'mark_of' \
    lib/memory/pool.c '(to - from) * block_size' '(to - from + (to < s->blocks)) * block_size'

# ---- Through the public header ----

bug textbook-leaves-spill-late 'suite asan crab-unit-tests unit.released_shapes' 'has the digest' \
    lib/ops/spill.c 'TO_SPILL = 8' 'TO_SPILL = 9'

# ---- Batches, snapshots, paging and estimates ----

bug failed-batch-keeps-its-inserts 'white_box tiny_trees/*' 'crab_size\(m->tree\) is' \
    lib/ops/effect.c $'        erase(b, t, where);\n    else\n        value_retain' \
    $'        ;\n    else\n        value_retain'

bug hurried-batch-adds-no-key 'suite asan crab-unit-tests unit.batch' 'crab_size\(m->tree\) is' \
    lib/ops/apply.c 'unlikely(t->is_there != t->was_there)' 'false' \
    lib/ops/apply.c 'if (t->now != t->was)' 'if (t->was_there)'

bug snapshot-remembers-a-queue 'suite asan crab-unit-tests unit.snapshot_memory' 'peak_bytes <=' \
    lib/ops/undo.c 'what == REMOVES ? record_forget' 'false ? record_forget'

bug resume-leaves-its-range 'white_box tiny_trees/*' '(view|model)\.c:[0-9]+' \
    lib/ops/cursor.c 'if (lies_before(tree, key,' 'if (false && lies_before(tree, key,'

bug estimate-skips-a-leaf 'white_box tiny_trees/*' 'count is [0-9]+, not' \
    lib/ops/estimate.c 'last + 1 - first' 'last + 1 - first - (last >= first)'

bug load-saves-all-but-its-first 'suite asan crab-unit-tests unit.snapshot' '(view|model)\.c:[0-9]+' \
    lib/ops/load.c $'i = 0; i < job->entries; i++)\n        undo_save' \
    $'i = 1; i < job->entries; i++)\n        undo_save'
