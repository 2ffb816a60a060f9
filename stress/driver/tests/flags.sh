#!/bin/bash
# crab-stress's command line, and that it runs on until it has seen everything.
# shellcheck source=stress/driver/tests/common.sh
. "$(dirname -- "$0")/common.sh"
stress=$programs/crab-stress

expect 0 "$stress" --help
printed '^Usage: crab-stress'
expect 0 "$stress" --version
printed '^crab-stress [0-9]+\.[0-9]+\.[0-9]+$'

for flag in --threads=1 --threads=65 --threads=2x --seconds=-1 --seconds= --seconds=1.5 --round=0 \
    --seed=18446744073709551616 --hang-seconds=0; do
    expect 2 "$stress" "$flag"
    printed "${flag%=*} needs a whole number"
done
expect 2 "$stress" --seed
expect 2 "$stress" --nonsense
expect 2 "$stress" stray
printed "unexpected argument 'stray'"
expect 2 "$stress" --save missing
printed "cannot save in 'missing': No such file"
expect 2 "$stress" --save output
printed "cannot save in 'output': Not a directory"

expect 0 "$stress" --seed 18446744073709551615 --round 3 --threads 64 --seconds 0
printed '^Passed: [1-9][0-9]* operations checked in 1 rounds'

# No time, the fewest threads and one core: the hardest way to meet every event.
core=$(sed -n 's/^Cpus_allowed_list:\s*\([0-9]*\).*/\1/p' /proc/self/status)
expect 0 taskset -c "$core" "$stress" --seconds 0 --threads 2
for released in ticket overtake reservation insistence 'swap drain'; do
    printed "^  $released +[1-9]"
done
printed '^  hurried batch +0$'
# These calls have only the general route.
for call in insert remove 'scan_values, ascending'; do
    printed "^  $call +[1-9][0-9]* +0 +0$"
done
! grep -Ev '^  (insert|remove|scan_values, ascending) +[0-9]+ +0 +0$|hurr' output | grep -q ' 0$' ||
    fail "it passed with something still to happen"
