#!/bin/bash
# The reports agree with each other and call their figures simulated, and a run repeats exactly.
. "$(dirname "$0")/common.sh"

grid=(--keys 'numbers:2k,text:1k' --workload 'get,churn' --cores '8,1,3')
small 0 "${grid[@]}" --csv r.csv --svg r.svg --profile
has out 'Simulated throughput'
matches out '^text:1000 +1 +3 +8  cores$'
has r.csv 'keys,key_count,workload,cores,transfer_ns,fair_cas,status,simulated_mops,longest_call_ns'
[ "$(grep -c ',ok,' r.csv)" = 12 ] || fail "the CSV has not one line for each cell"
in_table=$(awk '$1 == "churn" { last = $4 } END { print last }' out)
in_csv=$(tail -1 r.csv | cut -d, -f8)
holds "$in_table > 0.99 * $in_csv && $in_table < 1.01 * $in_csv"

has r.svg 'Simulated throughput'
has r.svg "<title>$in_table</title>"
[ "$(grep -c '<circle' r.svg)" = 12 ] || fail "the chart has not one point for each cell"

has out 'text:1000, churn on 8 simulated cores; the longest call took'
matches out '^  cache [0-9.]+%, spin [0-9.]+%, syscall [0-9.]+%, sleep [0-9.]+%, work [0-9.]+%$'
matches out '^ +[0-9.]+% cache +\w+ \w+\.[ch]:[0-9]+ < \w+ \w+\.[ch]:[0-9]+'

small 0 --keys text:1 --workload get --cores 5 --svg -
[ "$(head -c 4 out)" = '<svg' ] || fail "the table was written beside the chart"
! grep -qE '\<(nan|inf)\>' out r.svg || fail "a chart holds a non-number"

# A cell that dies, here for want of processor time, is reported as such.
(ulimit -t 1 && small 1 --keys text:1k --workload get --cores 1 --duration 1000000 --csv dead.csv)
has err 'a simulation crashed'
matches out '^get +failed$'
matches dead.csv ',failed,,$'

if grep -F 'address randomisation' err; then
    exit 0
fi
small 0 "${grid[@]}" --csv - --jobs 2
cmp out r.csv || fail "a second run gave other figures"
small 0 --keys text:1k --workload churn --cores 8 --csv -
[ "$(tail -1 out)" = "$(tail -1 r.csv)" ] || fail "a cell depends on the cells around it"
