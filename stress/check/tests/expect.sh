# shellcheck shell=sh
# For scripts whose argument is crab-check: moves to a scratch directory, and defines their checks.
set -u
check=$1
scratch=$(mktemp -d) && cd "$scratch" || exit 1
trap 'rm -rf "$scratch"' EXIT

fail() {
    printf 'FAILED: %s\n' "$1"
    cat output
    exit 1
}

# run STATUS TEXT ARGUMENT...: crab-check exits with STATUS and prints TEXT.
run() {
    right=$1 text=$2
    shift 2
    "$check" "$@" >output 2>&1
    status=$?
    [ $status -eq "$right" ] || fail "$*: exit $status, expected $right and: $text"
    grep -qF -- "$text" output || fail "$*: expected: $text"
    ! grep -q 'Sanitizer\|runtime error' output || fail "$*: a sanitizer spoke"
}

# given STATUS TEXT HISTORY: the same for a history, with printf's escapes.
given() {
    printf '%b' "$3" >h
    run "$1" "$2" h
}

# blames LINES HISTORY: it names just these lines, in order, with * before the stuck one.
blames() {
    given 1 'not linearizable' "$2"
    lines=$(sed -n 's/^\(\*\{0,1\}\).*# line \([0-9]*\)$/\1\2/p' output | paste -sd ' ' -)
    [ "$lines" = "$1" ] || fail "blamed $lines, expected $1"
}
