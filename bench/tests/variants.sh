#!/bin/bash
# --tree runs the main job and comparisons on a tree with options, and skips what they forbid.
. "$(dirname "$0")/common.sh"

run 0 --keys bursts:2k --tree retain,doubles,duplicates,merge-first --threads 2 --seconds 0.001
matches out '^options +retain,doubles,duplicates,merge-first$'
run 0 --keys uuid:2k --tree comparator,fanout=3,leaf-capacity=2 --threads 2 --seconds 0.001
matches out '^height +([7-9]|1[0-9])$'

brief 0 --keys random:300 --keys uuid:300 --index crabtree --workload load,a,scan,churn --csv - \
    --tree retain,fanout=4 --tree doubles --tree duplicates --tree comparator
measured 30
has out 'random:300,300,a,crabtree+retain+fanout=4,2,0,ok,'
has out 'random:300,300,a,crabtree+duplicates,2,0,skipped,duplicates forbid overwrites'
has out 'random:300,300,load,crabtree+comparator,2,0,skipped,a comparator needs byte keys'
has out 'uuid:300,300,load,crabtree+doubles,2,0,skipped,doubles need number keys'

# Neighbours that round to one double stay apart.
printf '%s\n' 0 9007199254740992 9007199254740993 1844674407370955161{3,4,5} >close
brief 0 --keys numbers:close --index crabtree --tree doubles --workload get,get-many,bulk-load
matches out 'get, 2 threads: crabtree\+doubles against plain +[0-9]'

if built abseil; then
    brief 0 --keys uuid:300 --index abseil-comparator,abseil-mutex --csv - \
        --workload a,scan,churn,queue,hot-counter,beside-visitor
    measured 12
    brief 0 --keys uuid:300 --workload get --skip tbb,lmdb
    ! grep -q abseil- out || fail "a peer that is on request ran unasked"
fi

rejects "no option is named 'fast'; there are: retain" --tree retain,fast
rejects "no option is named ''" --tree retain,
rejects "--tree fanout: '2' is not a whole number from 3 to 256" --tree fanout=2
rejects "--tree leaf-capacity: '257' is not a whole number from 2 to 256" --tree leaf-capacity=257
rejects 'at most 100 characters' --tree "$(printf 'retain,%.0s' {1..20})retain"
rejects 'doubles is for number keys and comparator for byte keys' --tree doubles,comparator
rejects 'doubles need number keys' --tree doubles --keys uuid:5
rejects 'a comparator needs byte keys' --tree comparator --keys random:5
rejects 'the main job takes one --tree' --tree retain --tree doubles
rejects 'the main job takes one --tree' grid --tree retain
