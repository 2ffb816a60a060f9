#!/bin/sh
# Tests crab-explore's arguments, its count of schedules, and that a run repeats step for step.
# stress/planted shows that it finds bugs, and that the replay which it prints fails the same way.
set -eu
explore=$1

stop() {
    echo "FAILED: $1" >&2
    exit 1
}

refuses() {
    cause=$1
    shift
    said=$("$explore" "$@" 2>&1) && status=0 || status=$?
    [ "$status" = 2 ] || stop "'$*' exits with $status, not 2"
    case $said in *"$cause"*) ;; *) stop "'$*' says '$said', not '$cause'" ;; esac
}

refuses "try --help" --no-such-option
refuses "no scenario matches 'nothing'" latch/revoke nothing
for number in "" -1 1x 18446744073709551616; do
    refuses "--seed takes a number" --seed "$number"
done
refuses "--seeds takes a number from 1" --seeds 0
refuses "--preemptions takes a number from 0 to 100" --preemptions 101
for text in "" 0 0x 9x1 0x1, 0x-1 0x99999999999999999999; do
    refuses "--schedule takes" --schedule "$text"
done
refuses "--weak takes a number from 0 to 100" --weak 101
refuses "no load can miss a store at step 1" --schedule mx1 latch/revoke
refuses "thread 3 cannot take step 1" --schedule 3x1 latch/revoke

# The last line of a run has the time that it took.
trace() {
    said=$("$explore" --trace "$@") || stop "'$*' fails"
    echo "$said" | sed '$d'
}

first=$(trace --seed 7 --seeds 1 random)
[ "$first" = "$(trace --seed 7 --seeds 1 random)" ] || stop "a seed does not replay"
[ "$first" != "$(trace --seed 8 --seeds 1 random)" ] || stop "two seeds give the same run"
steps=$(echo "$first" | grep ' thread [0-9]: ')
after_others=$(trace --seed 5 --seeds 3 random | grep ' thread [0-9]: ' |
    tail -n "$(echo "$steps" | wc -l)")
[ "$steps" = "$after_others" ] || stop "a seed's run depends on those before it"

order=$(trace --schedule 2x1,1x2,0x1 latch/revoke | sed -n 's/.* thread \([0-9]\): .*/\1/p' |
    head -n 4 | tr -d '\n')
[ "$order" = 2110 ] || stop "--schedule 2x1,1x2,0x1 runs the threads $order"

# Two threads that never wait, of m and n steps, have 2 schedules with no preemption, m + n with at
# most one, and 2(m - 1)(n - 1) more with two.
readers=latch/readers-share
m=$(trace --schedule 0x1 $readers | grep -c ' thread 0: ')
n=$(trace --schedule 0x1 $readers | grep -c ' thread 1: ')
bound=0
for expected in 2 $((m + n)) $((m + n + 2 * (m - 1) * (n - 1))); do
    "$explore" --verbose --preemptions $bound $readers | grep -q " $expected schedules:" ||
        stop "$m and $n steps should have $expected schedules within $bound preemptions"
    bound=$((bound + 1))
done
