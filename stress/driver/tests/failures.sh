#!/bin/bash
# Each fault of faults.c must fail the run with its own message, a history and a way to repeat it.
# The second argument is the build's sanitizer, if it has one.
# shellcheck source=stress/driver/tests/common.sh
. "$(dirname -- "$0")/common.sh"
sanitizer=${2:-}

# The name has all that a shell would trip over, and the printed command must still run.
faulty="$scratch/it's \$a \"faulty\" one"
ln -s "$programs/crab-stress-faulty" "$faulty"

# caught FAULT STATUS MESSAGE [FLAG...]
caught() {
    rm -f ./*.history
    expect "$2" env FAULT="$1" "$faulty" --seed 1 --threads 3 --seconds 100 "${@:4}"
    printed "$3"
    printed '^To run it again: .* --seed 1 --round [0-9]+ --threads 3 '
}

# saved STATUS: what crab-check makes of the history that the last failure saved.
saved() {
    printed '^Its history is in \./crab-stress-1-[0-9]+-1\.history$'
    cp output report
    expect "$1" "$programs/crab-check" --loose-ranges ./*.history
}

expect 0 "$faulty" --seed 1 --round 1 --seconds 0

caught miss 1 'FAILED: the history is not linearizable'
saved 1
expect 1 env FAULT=miss bash -c "$(sed -n 's/^To run it again: //p' report)"
printed "^$(grep '^Round ' report)$"
printed '^Its history is in .*-2\.history$'

caught unproved-miss 1 'FAILED: the history is not linearizable with each write at the instant'
saved 1

mkdir elsewhere
caught cursor-skips 1 'FAILED: the history is not linearizable' --save elsewhere
compgen -G 'elsewhere/*.history' >/dev/null || fail "--save was ignored"
caught range-stays 1 'FAILED: the history is not linearizable'
caught range-miscounts 1 "FAILED: the calls' results add up to"
caught blameless 1 'FAILED: apply returned a mismatch, but did not blame just one expectation'
caught old-after-mismatch 1 "FAILED: apply returned '.*', but set a step's old value"
caught estimate-is-off 1 'FAILED: with no writer running, estimate says'
caught revival 1 "FAILED: snapshot_get returned '.*' after its snapshot had expired"
caught needless-expiry 1 'FAILED: a snapshot expired, though no allocation failed'
caught wild-value 1 'FAILED: the tree gave value 18446744073709551615, which was never stored'
caught error 1 "FAILED: get returned '"
caught corrupt 1 "FAILED: verify returned '"
caught leak 1 'FAILED: a leak: the emptied tree has'
caught no-release 1 'FAILED: a leak: value [0-9]+ was never released'
caught no-retain 1 'FAILED: value [0-9]+ was used after its last release'
caught leak-in-destroy 1 'FAILED: a leak: [0-9]+ bytes are still allocated'
caught kept-latch 1 'FAILED: get returned holding a latch'
caught undecided 3 'FAILED: the checker gave no verdict'
saved 0

caught deadlock 1 'FAILED: a hang: no call ended in 2 s' --hang-seconds 2
holder=$(grep -B1 'holds node .* exclusive' output | sed -n 's/^  thread \(.*\) is in get$/\1/p')
root=$(sed -n 's/^    holds node \(.*\) exclusive, at level [0-9]*$/\1/p' output)
printed "^    awaits node $root exclusive, held by thread $holder$"
saved 0
grep -Eq "^$holder [0-9]+ - get " ./*.history || fail "the call that hung was not saved"

expect 1 env FAULT=no-splits "$faulty" --seconds 0
printed "FAILED: 'leaf split' never happened in 1000 rounds"

if [ "$sanitizer" = thread ]; then
    caught race 66 'ThreadSanitizer: data race'
elif [ -z "$sanitizer" ]; then
    caught crash 1 'FAILED: a thread crashed: Segmentation fault'
    saved 0
    # A process that is suspended for longer than the watchdog's patience has not hung.
    # shellcheck disable=SC2016
    expect 0 bash -c 'FAULT=suspended "$0" --round 1 --seconds 0 --hang-seconds 2 &
        until grep -q "^State:.T" /proc/$!/status; do kill -0 $! && sleep 0.05 || exit 9; done
        sleep 2.5 && kill -CONT $! && wait $!' "$faulty"
else
    caught crash '1|134' 'Sanitizer: SEGV'
fi
