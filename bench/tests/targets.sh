#!/bin/bash
# Each target runs, on tiny key sets, and sets a figure against its aim.
. "$(dirname "$0")/common.sh"

target() {
    run 0 targets --rounds 1 --seconds 0.001 "$@"
}
# aims LABEL AIM
aims() {
    matches out "$1.* [0-9.]+ +$2 +(met|missed)$"
}
rival=(--plugin array.so --index 'crabtree,array')

brief 0 grid --keys random:300 "${rival[@]}"
aims '^random:300, c: against the best peer \(array\)' '>= 0.9'
aims '^random:300, scan: against the best peer \(array\)' '>= 1.3'
aims '^geometric mean of 5 cells' '>= 1.5'
aims '^geometric mean of the 4 cells that are not scans' '>= 1.25'
aims '^worst cell' '>= 0.9'
aims '^worst scan cell' '>= 1.3'

# The summary follows from the cells.
target grid --keys random:300 --keys bursts:300 "${rival[@]}" --json -
awk -F'"value": |, "at_least"' '
    function differs(a, b) { return a / b > 1.001 || b / a > 1.001 }
    /scan: against/ { if (!scan || $2 < scan) scan = $2 + 0 }
    /: against/ { all += log($2); if (!worst || $2 < worst) worst = $2 + 0 }
    /: against/ && !/scan:/ { others += log($2) }
    /mean of 10 cells/ { right += !differs($2, exp(all / 10)) }
    /mean of the 8 cells/ { right += !differs($2, exp(others / 8)) }
    /worst cell/ { right += !differs($2, worst) }
    /worst scan cell/ { right += !differs($2, scan) }
    END { exit right != 4 }' out || fail "the grid's summary is not that of its cells"

target key-shapes churn ycsb-a ycsb-b options --keys bursts:300 "${rival[@]}"
for workload in load get churn b; do
    aims ", $workload: against the best peer \(array\)" '>= 1'
done
aims ', a: against the best peer \(array\)' '>= 0.9'
aims 'with retain against plain' '>= 0.85'
aims 'with doubles against plain' '>= 0.85'
aims 'with duplicates against plain' '>= 0.7'

target huge # with nothing to compare with, it loads nothing
matches out 'against art .* not measured'
CRAB_TEST_NAME=art target huge --keys sequential:300 --plugin array.so --plugin version1.so
aims 'get: against art' '>= 1.1'
matches out 'get: against version1 +[0-9.]+$'
[ "$(grep -c '^get ' out)" = 3 ] || fail "huge ran a peer that was not asked for"

target get-many scaling memory bulk fill --keys random:2k
[ "$(grep -cE '[0-9] +[<>]= [0-9.]+ +(met|missed)$' out)" = 9 ] || fail "a target has no figure"
aims 'random:2k: bytes a key' '<= 21'

target crowd-all --keys sequential:300
for workload in load e long-scan get-many counter queue hot-counter; do
    aims ", $workload: 32 threads against 2" '>= 0.8'
done

target compact load-from drain sorted-batches --keys random:5k
aims 'crab_compact: millions of entries a second' '>= 5'
aims 'reserved bytes after it' '<= 1.3'
aims 'time of crab_load_from' '<= 1'
aims 'time of crab_drain' '<= 2'
aims 'time of ascending batches' '<= 1'

target crowd-insert crowd-remove crowd-scan --keys random:2k
for threads in 8 32; do
    aims "inserts beside $threads threads of estimates" '>= 0.33'
done
aims 'time to remove all beside 32 threads of lookups' '<= 4'
aims 'long scans beside churn: 32 threads against 2' '>= 0.5'
echo only | target crowd-insert --keys -

target visitor hold --keys sequential:300 --seconds 0.002 --rounds 2
aims 'with a sleeping visitor against none' '<= 2'
[ "$cores" = 1 ] || aims 'median lookup behind a 20 us hold' '<= 10'

for keys in random:5k uuid:300; do
    target transfer snapshot-writes snapshot-walk snapshot-open estimate --keys $keys
    aims 'transfer, 1 thread: against two puts' '>= 0.6'
    ! built abseil || aims ' transfer, 2 threads: against Abseil under one mutex' '>= 1.5'
    ! built abseil || matches out 'read-transfer, 2 threads: against Abseil .* [0-9.]+$'
    aims "a: beside a snapshot's cursor against a plain one" '>= 0.6'
    aims "with no writer: a snapshot's cursor against a plain one" '>= 0.8'
    aims 'time to open a snapshot: against (1000|300) keys' '<= 2'
    aims 'after load: estimates within a factor of 2' '>= 99'
    aims 'after churn: estimates within a factor of 2' '>= 99'
done
echo only | target snapshot-writes --keys -
echo only | target estimate --keys -
matches out 'after churn: estimates .* 100[.0]* +>= 99 +met$'

if built counted; then
    target baseline sharing --keys random:300
    aims 'against a pthread_rwlock in each node' '>= 4'
    matches out 'churn, 64 threads: shared writes an operation +[1-9]'
    aims ' b, 16 threads: shared writes' '<= 0.1'
    aims ' b, 64 threads: shared writes' '<= 0.1'
fi
if built cpp; then
    target cpp --keys random:300
    for workload in get a scan churn hot-counter queue; do
        aims ", $workload: crabtree.hpp against the C calls" '>= 0.95'
    done
fi
if built abseil; then
    target comparator --keys uuid:300
    aims '1 thread: against Abseil, under one comparator' '>= 1'
    target counter queue hot-counter --keys sequential:300
    for row in {counter,queue}', '{2,8,32}; do
        aims " $row threads: against Abseil under one mutex" '>= 1'
    done
    aims 'hot-counter: 32 threads against 2' '>= 0.8'
fi
