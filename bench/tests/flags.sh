#!/bin/bash
# A mistake on the command line is named before anything is measured.
. "$(dirname "$0")/common.sh"

run 0 --help
has out '--keys SET'
has out 'long-scan'
run 0 --version
matches out '^crab-bench [0-9]+\.[0-9]+\.[0-9]+$'
run 0 keys --keys sequential:2k
seq 2000 | cmp -s - out || fail "sequential:2k is not 1 to 2000"
run 0 keys --keys random:500 --seed 7
sort -cnu out || fail "random keys are out of order"
mv out first
run 0 keys --keys random:500 --seed 7
cmp -s out first || fail "one seed gave two key sets"
run 0 keys --keys random:500 --seed 8
! cmp -s out first || fail "two seeds gave one key set"

rejects 'unknown option --fast' --fast
rejects 'unknown option -x' -xy
rejects '--threads needs a value' --threads
rejects "'keys.txt' is not a command" keys.txt
rejects "unexpected argument 'more'" grid more
for bad in 0 -1 1025 2x '' 1.5 99999999999999999999; do
    rejects "--threads: '$bad' is not a whole number from 1 to 1024" --threads "$bad"
done
for bad in 0 -1 nan inf 5s ''; do
    rejects "--seconds: '$bad' is not a number" --seconds "$bad"
done
for bad in random: random:0 random:-5 random:1x uuid:0 bursts:x sequential:4001M random:99999999999999999999; do
    rejects "--keys $bad: expected a count" --keys $bad
done
for bad in 0 -1 1.5 fast 101M ''; do
    rejects "--rate: '$bad' is not a count from 1 to 100M" --rate "$bad"
done
rejects 'only compare takes --rate' grid --rate 1k
rejects "--rounds: '100'" --rounds 100
rejects 'only compare takes a list for --threads' --threads 1,2
rejects 'only compare and grid take more than one --keys' --keys random:5 --keys random:6
rejects "no workload is named 'z'" --workload get,z
rejects "no index is named 'oak'; there are: crabtree" --index oak
rejects "no index is named 'oak'" --skip oak
rejects 'leaves no index' --index crabtree --skip crabtree
rejects "no target is named 'moon'" targets moon
rejects 'absent: No such file' compare --keys random:100M --keys absent
rejects 'absent/report.csv: No such file' --csv absent/report.csv
rejects 'only one report can go to standard output' --csv - --json -
CRAB_BENCH_PATHS=absent rejects 'absent: No such file or directory; bench/run makes' --keys paths
rejects 'cannot load a plugin' --plugin absent.so
rejects 'written for version 4 of the plugin interface' --plugin future.so
CRAB_TEST_NAME=crabtree rejects "already an index named 'crabtree'" --plugin array.so

echo precious >old.csv
rejects 'no index' --csv old.csv --svg new.svg --index oak
has old.csv precious
[ ! -e new.svg ] || fail "a failed run left a report behind"
brief 2 --keys random:10 --index crabtree --workload get --json /dev/full
has err 'cannot write /dev/full'
