# shellcheck shell=bash
# Sourced by each test of crab-manycore, which takes the arguments of crab-bench's tests.
. "$(dirname "$0")/../../tests/common.sh"

# small STATUS ARGUMENT...: a run that takes a moment.
small() {
    run "$1" --duration 10 --warm-up 2000 "${@:2}"
}

# rate WORKLOAD CORES prints that figure from the CSV in out.
rate() {
    awk -F, -v work="$1" -v cores="$2" '$3 == work && $4 == cores { print $8 }' out
}

# holds CONDITION, in awk's arithmetic.
holds() {
    awk "BEGIN { exit !($1) }" || fail "it is not so that $1"
}
