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

brief 0 --keys text --keys random:300 --index crabtree --csv -
measured $((cores > 1 ? 54 : 52))
echo only | brief 0 --keys - --index crabtree --threads 3 \
    --workload load,a,d,churn,long-scan,counter,queue,beside-visitor,transfer --csv -
measured 7
has out ',d,crabtree,3,0,skipped,needs ten keys'
has out ',transfer,crabtree,3,0,skipped,needs two keys a thread'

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

brief 0 --keys sequential:300 --plugin version1.so --index version1 --csv - \
    --workload load,get,a,counter,queue,hot-counter
measured 4
has out ',queue,version1,2,0,skipped,cannot pop'
has out ',hot-counter,version1,2,0,skipped,has no atomic update'

# Version 2 of the interface ends before the transfer.
brief 0 --keys random:300 --plugin previous.so --index array --csv - \
    --workload hot-counter,two-puts,transfer
measured 2
has out ',transfer,array,2,0,skipped,has no atomic transfer'
