#!/bin/bash
# A tiny run of everything. crab-bench checks the answers; this checks that each cell was measured.
. "$(dirname "$0")/common.sh"

seq -f 'key%g' 300 >text
seq -f 'key%g' 5000 >many
run 0 --keys many --threads 3 --seconds 0.01
matches out '^keys +5000 \(many\)'
for line in load mixed splits borrows merges 'bytes a key'; do
    matches out "^$line +[0-9]"
done
matches out '^search +[a-z]'
matches out '^allocator +(jemalloc|libc)'
matches out '^merges +[1-9]'
echo only | run 0 --keys - --threads 4 --seconds 0.001
matches out '^keys +1 '

measured() {
    awk -F, -v wanted="$1" '$7 == "ok" && ($10 > 0 || $16 != "") { n++ } END { exit n != wanted }' \
        out || fail "there are not $1 measured cells"
}
brief 0 --keys text --keys random:300 --index crabtree --csv -
measured 36
echo only | brief 0 --keys - --index crabtree --threads 3 \
    --workload load,a,d,churn,long-scan --csv -
measured 4
has out ',d,crabtree,3,0,skipped,needs ten keys'

# Whichever peers were built.
brief 0 --keys text --keys sequential:300 --skip crabtree --plugin array.so --workload f,mixed,scan
matches out '^mixed +array +[0-9]'

printf 'a key that is too long for the array\n' >long
brief 0 --keys long --plugin array.so --index array --workload get
has out 'skipped: cannot hold these keys'

brief 0 --keys random:300 --index crabtree --workload get --threads 1,2 --idle-threads 0,5 \
    --rounds 2 --csv -
measured 4
has out ',get,crabtree,1,5,ok,,2,'

brief 0 grid --keys random:300 --plugin array.so --index crabtree,array
matches out '^random:300, c: against the best peer \(array\) +[0-9.]+ +>= 0.8 +(met|missed)'
matches out '^geometric mean of 5 cells +[0-9]'
run 0 targets get-many scaling memory bulk fill --keys random:2k --rounds 1 --seconds 0.001
[ "$(grep -cE '[0-9] +[<>]= [0-9.]+ +(met|missed)$' out)" = 9 ] || fail "a target has no figure"

if [ -e "$plugins/../../libexec/crab-bench/counted.so" ]; then
    run 0 targets baseline sharing --keys random:300 --rounds 1 --seconds 0.001
    matches out 'against a pthread_rwlock in each node +[0-9]'
    matches out 'churn, 64 threads: shared writes an operation +[1-9]'
fi
