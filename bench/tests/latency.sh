#!/bin/bash
# A stall shows in the latencies. Each bound follows from a sleep, not from the machine's speed.
. "$(dirname "$0")/common.sh"

# holds CONDITION: of the one cell in the CSV.
holds() {
    awk -F, "NR == 2 { mops = \$10; p50 = \$13; p99 = \$14; max = \$17; rate = \$18; ok = $1 }
             END { exit !ok }" out || fail "not so: $1"
}
array=(--keys sequential:100 --plugin array.so --index array --csv -)

# The longest call is seen although no call of this load is sampled.
CRAB_TEST_FAULT=insert-stalls brief 0 "${array[@]}" --workload load
holds 'max >= 20e6 && p50 == "" && rate == ""'

# Lookups of 1 ms fall due every 0.1 ms, so a queue grows behind them.
CRAB_TEST_FAULT=get-dawdles brief 0 "${array[@]}" --workload get --rate 10k --seconds 0.05
holds 'p50 >= 15e6 && max >= 40e6 && rate == 10000'

# No call is made before it is due, on few threads or on many.
for threads in 1 $((cores + 1)); do
    brief 0 "${array[@]}" --workload churn --rate 2k --seconds 0.02 --threads "$threads"
    holds "mops <= $threads * 0.002001"
done

# The array has one lock, so its lookups wait for the visitor and for the updater.
brief 0 "${array[@]}" --workload beside-visitor --seconds 1
holds 'max >= 9e6 && rate == 200000'
if [ "$cores" -gt 1 ]; then
    brief 0 "${array[@]}" --workload behind-hold --rounds 3
    holds 'p50 >= 19500'
fi

brief 0 --keys random:300 --index crabtree --rate 100k --workload load,d,get-many,counter,queue
has out '300 keys, 2 threads, 100000 calls due a second on each'
matches out '^load +crabtree +skipped: takes no fixed rate'
[ "$(grep -cE '^[a-z-]+ +crabtree +[0-9]' out)" = 4 ] || fail "a workload did not run at a rate"
