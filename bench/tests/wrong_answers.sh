#!/bin/bash
# Each kind of wrong answer fails its cell and the run, and leaves the other indexes' cells alone.
. "$(dirname "$0")/common.sh"

# caught FAULT WORKLOAD MESSAGE [KEYS]. However short, a run makes its first 100 operations.
caught() {
    CRAB_TEST_FAULT=$1 brief 1 --keys "sequential:${4:-100}" --plugin array.so \
        --index crabtree,array --workload "$2" --csv -
    has err "$3"
    has out ",$2,array,2,0,failed,"
    has out ",$2,crabtree,2,0,ok,"
}

caught get-misses get 'wrong answer from array in workload get on sequential:10, at key 8' 10
caught get-mistakes get "gave another's value" 10
caught insert-forgets load 'at key 7: a scan missed it'
caught update-forgets a 'an overwrite did not take effect'
caught remove-forgets churn 'an insert failed'
caught scan-skips scan 'at key 8: a scan missed it'
caught scan-stops scan 'at key 51: a scan missed it'
caught scan-repeats scan 'out of order'
caught insert-forgets counter 'at key 7: a scan missed it'
caught pop-forgets queue 'popped twice, or out of order'
caught modify-forgets hot-counter 'did not see an earlier one'
caught modify-overshoots hot-counter 'its value is not the number of additions'
caught visit-mistakes beside-visitor 'out of order'
[ "$cores" = 1 ] || caught modify-misses behind-hold 'an update failed'
caught transfer-forgets transfer 'a transfer from it failed'
caught transfer-forgets read-transfer 'did not move 1'
caught transfer-loses read-transfer 'have lost their sum'
caught transfer-trusts transfer 'ignored what was expected'
caught corrupt load 'array is corrupt after workload load on sequential:100: it says so itself'
caught update-crashes a 'array crashed on sequential:100'

# On one thread a stack's pops ascend, so only the check at the end can tell it from a queue.
CRAB_TEST_FAULT=pop-takes-last brief 1 --keys sequential:100 --plugin array.so --index array \
    --workload queue --threads 1
has err 'afterwards it is not in its place in the queue'

CRAB_TEST_FAULT=update-crashes brief 1 grid --keys sequential:100 --plugin array.so \
    --index crabtree,array
matches out '^a +array +FAILED: crashed'
matches out '^scan +array +[0-9]'
matches out '^geometric mean of 5 cells +- .*not measured'
