#!/bin/bash
# Each option does what it says, and bad input is refused.
. "$(dirname "$0")/common.sh"

run 0 --help
has out 'Usage: bench/run manycore'
matches out '^  visit-down +visit, descending'

rejects "'0' is not a whole number from 1 to 256" --cores 1,0
rejects "'257' is not a whole number from 1 to 256" --cores 257
rejects "'' is not a whole number" --cores 1,,2
rejects "'gets' is not a simulated workload" --workload get,gets
for keys in words texts text: numbers:0 numbers:-1 numbers:101M; do
    rejects "'$keys' is not numbers[:COUNT] or text[:COUNT]" --keys $keys
done
rejects 'at most 6 sets' --keys "$(seq -s, -f text:%g 7)"
for flag in transfer duration warm-up jobs; do
    rejects "--$flag: '1.5' is not a whole number" --$flag 1.5
done
rejects '--cores needs a value' --cores
rejects "'--threads' is not an option" --threads 2
rejects "'get' is not an option" get
rejects 'missing/r.csv: No such file' --csv missing/r.csv
rejects 'only one report' --csv - --svg -
rejects '--profile needs standard output' --profile --csv -

# Cores that all append to one leaf are bound by the lines that they pass around.
contend() {
    small 0 --keys numbers:1k --workload counter --cores 1,8 --csv - "$@"
}
contend
alone=$(rate counter 1) together=$(rate counter 8)
contend --transfer 600
holds "$(rate counter 1) == $alone && $(rate counter 8) != $together"
matches out ',counter,8,600,0,ok,'
contend --fair-cas
holds "$(rate counter 1) == $alone"
matches out ',counter,8,60,1,ok,'

# A short run has not filled the caches.
small 0 --keys numbers:20k --workload get --cores 1 --csv - --duration 1
cold=$(rate get 1)
small 0 --keys numbers:20k --workload get --cores 1 --csv - --duration 100
holds "$(rate get 1) > 1.5 * $cold"
