# shellcheck shell=bash
# Sourced by the tests, whose first argument is the programs' directory. They run in a scratch one.
set -euo pipefail
# shellcheck disable=SC2034
programs=$(realpath -- "$1")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
    echo "FAILED: $1. The output was:" >&2
    cat output >&2
    exit 1
}

# expect STATUS COMMAND... leaves what the command printed in the file `output`.
expect() {
    local status=0
    "${@:2}" >output 2>&1 || status=$?
    [[ $status =~ ^($1)$ ]] || fail "'${*:2}' exited with $status, not $1"
}

printed() {
    grep -Eq -- "$1" output || fail "nothing matches '$1'"
}
