#!/bin/bash
# Every workload gets right answers from the tree, and those that must scale do.
. "$(dirname "$0")/common.sh"

run 0 --help
workloads=$(sed '1,/^Workloads:/d' out | wc -l)
small 0 --keys numbers:2k,text:2k --cores 6 --csv -
[ "$(awk -F, '$7 == "ok" && $8 > 0' out | wc -l)" = $((2 * workloads)) ] ||
    fail "not every workload was measured on both kinds of key"

# Lookups write no shared line. Appends to one leaf take turns.
small 0 --keys numbers:2k --workload get,counter --cores 1,8,256 --warm-up 50000 --duration 80 \
    --csv -
holds "$(rate get 8) > 7 * $(rate get 1) && $(rate get 256) > 200 * $(rate get 1)"
holds "$(rate counter 8) < 2 * $(rate counter 1)"
